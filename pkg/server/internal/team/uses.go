package team

import (
	"context"
	"sync"
	"time"

	"github.com/larder-cli/larder/pkg/internal/sqldb"
)

// mostUnsaved bounds the entries whose uses wait in memory. Further ones are noted at a later hit.
const mostUnsaved = 500_000

// uses are the times of hits that are not in the database yet. Writing each as
// it happens would make every look-up a commit.
type uses struct {
	mutex sync.Mutex
	at    map[Ref]time.Time
}

// Touch implements [Store].
func (s *SQL) Touch(ref Ref) {
	now := s.tick()
	s.uses.mutex.Lock()
	defer s.uses.mutex.Unlock()
	if s.uses.at == nil {
		s.uses.at = map[Ref]time.Time{}
	}
	if _, waiting := s.uses.at[ref]; waiting || len(s.uses.at) < mostUnsaved {
		s.uses.at[ref] = now
	}
}

func (u *uses) take(ref Ref) (time.Time, bool) {
	u.mutex.Lock()
	defer u.mutex.Unlock()
	at, ok := u.at[ref]
	delete(u.at, ref)
	return at, ok
}

func (u *uses) some(limit int) []Ref {
	u.mutex.Lock()
	defer u.mutex.Unlock()
	var refs []Ref
	for ref := range u.at {
		if refs = append(refs, ref); len(refs) == limit {
			break
		}
	}
	return refs
}

// SaveUses writes up to limit times of use, for other processes to evict by, and returns how many.
func (s *SQL) SaveUses(ctx context.Context, limit int) (int, error) {
	refs := s.uses.some(limit)
	if len(refs) == 0 || s.db.IsReadOnly() {
		return 0, nil
	}
	return len(refs), s.write(ctx, func(book *ledger) error {
		for _, ref := range refs {
			if at, unsaved := s.uses.take(ref); unsaved {
				if err := saveUse(ctx, book.tx, ref, at); err != nil {
					return err
				}
			}
		}
		return nil
	})
}

func saveUse(ctx context.Context, tx *sqldb.Tx, ref Ref, at time.Time) error {
	_, err := tx.Exec(ctx, "UPDATE larder.team_entries SET used_at = $3 WHERE namespace = $1 AND key = $2 AND used_at < $3",
		ref.Namespace, ref.Key, at)
	return err
}
