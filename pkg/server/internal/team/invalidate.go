package team

import (
	"context"
	"time"

	"github.com/larder-cli/larder/pkg/internal/sqldb"
)

// UNION visits a key once, which ends the walk on a cycle. The walk passes
// through dropped entries, because what depends on them may have come back.
const selectDownstream = `WITH RECURSIVE stale (key) AS (
		SELECT CAST($1 AS TEXT) COLLATE "C"
		UNION
		SELECT u.key FROM stale JOIN larder.team_upstreams u ON u.upstream = stale.key WHERE $2 = '' OR u.namespace = $2
	)
	SELECT DISTINCT ` + slotColumns + ` FROM stale
	CROSS JOIN larder.team_upstreams u
	CROSS JOIN larder.team_entries e
	WHERE u.upstream = stale.key AND e.namespace = u.namespace AND e.key = u.key AND NOT e.dropped AND ($2 = '' OR u.namespace = $2)`

// InvalidateUpstream implements [Store].
func (s *SQL) InvalidateUpstream(ctx context.Context, namespace, key string) (int, error) {
	originals := map[Ref]bool{}
	err := s.write(ctx, func(book *ledger) error {
		stale, err := sqldb.Collect(ctx, book.tx, scanSlot, selectDownstream, key, namespace)
		if err != nil {
			return err
		}
		now := s.tick()
		for _, entry := range stale {
			if err := book.drop(ctx, entry, now); err != nil {
				return err
			}
			originals[Ref{entry.author, entry.Key}] = true
		}
		return nil
	})
	return len(originals), err
}

func (l *ledger) drop(ctx context.Context, entry slot, now time.Time) error {
	if _, err := l.tx.Exec(ctx, "UPDATE larder.team_entries SET dropped = TRUE, size = 0, stored_at = $3 WHERE namespace = $1 AND key = $2",
		entry.Namespace, entry.Key, now); err != nil {
		return err
	}
	if _, err := l.tx.Exec(ctx, "DELETE FROM larder.team_bodies WHERE namespace = $1 AND key = $2", entry.Namespace, entry.Key); err != nil {
		return err
	}
	return l.charge(ctx, entry.Ref, -1, -entry.size)
}

// ForgetDropped makes the entries that were dropped before a time plain misses.
func (s *SQL) ForgetDropped(ctx context.Context, before time.Time) error {
	return s.write(ctx, func(book *ledger) error {
		forgotten, err := book.tx.Exec(ctx, "DELETE FROM larder.team_entries WHERE dropped AND stored_at < $1", before)
		if forgotten > 0 {
			book.tx.ChangedAll()
		}
		return err
	})
}
