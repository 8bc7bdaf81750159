package team

import (
	"context"
	"time"

	"github.com/larder-cli/larder/pkg/internal/sqldb"
)

const removalsPerCommit = 500

// RemoveUnused deletes the entries that were last used before a time, and returns how many.
func (s *SQL) RemoveUnused(ctx context.Context, before time.Time) (removed int, err error) {
	for more := true; more && err == nil; {
		gone := 0
		err = s.write(ctx, func(book *ledger) error {
			unused, err := sqldb.Collect(ctx, book.tx, scanSlot,
				"SELECT "+slotColumns+" FROM larder.team_entries e WHERE NOT dropped AND used_at < $1 LIMIT $2", before, removalsPerCommit)
			more = len(unused) == removalsPerCommit
			for _, entry := range unused {
				evicted, err := s.removeUnlessUsed(ctx, book, entry)
				if err != nil {
					return err
				}
				gone += evicted
			}
			return err
		})
		if err == nil {
			removed += gone
		}
	}
	return removed, err
}

// removeUnlessUsed spares an entry whose last use is still in memory, and saves that. It returns how many it removed.
func (s *SQL) removeUnlessUsed(ctx context.Context, book *ledger, entry slot) (int, error) {
	if usedAt, unsaved := s.uses.take(entry.Ref); unsaved {
		return 0, saveUse(ctx, book.tx, entry.Ref, usedAt)
	}
	return 1, book.remove(ctx, entry)
}

// Damaged reads every entry, and returns those that fail their checksums.
func (s *SQL) Damaged(ctx context.Context) (damaged []Ref, err error) {
	for from, err := range s.db.Rows(ctx, selectRows+" WHERE NOT e.dropped", anySize) {
		if err != nil {
			return nil, err
		}
		entry, err := scanRow(from)
		if err != nil {
			return nil, err
		}
		if entry.sum() != entry.checksum {
			damaged = append(damaged, entry.Ref)
		}
	}
	return damaged, nil
}

// Remove deletes entries.
func (s *SQL) Remove(ctx context.Context, refs []Ref) error {
	return s.write(ctx, func(book *ledger) error {
		for _, ref := range refs {
			entry, err := book.slot(ctx, ref)
			if err == nil {
				err = book.remove(ctx, entry)
			}
			if err != nil {
				return err
			}
		}
		return nil
	})
}
