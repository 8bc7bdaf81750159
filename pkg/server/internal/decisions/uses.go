package decisions

import (
	"context"
	"sync"

	"github.com/larder-cli/larder/pkg/internal/prov"
)

const (
	// mostUnsaved bounds the keys whose hits wait in memory. Hits on further keys go uncounted.
	mostUnsaved = 200_000
	// An expiry slides in steps of at least this fraction of the time to live, because each step is a write.
	slideSteps = 100
	// slidesPerSave is generous: a slide that comes late lets a decision in use expire.
	slidesPerSave = 1000
)

// uses are the hits that are not in the database yet.
type uses struct {
	mutex          sync.Mutex
	counts, slides map[prov.Hash]prov.Use
}

// Hit counts a hit on a live record, and slides its expiry if the limits say so. [Store.SaveUses] writes both.
func (s *Store) Hit(record *prov.Record) {
	use := s.opts.Limits.Hit(&record.Claim, s.now())
	slides := use.ExpiresAt.After(record.Decision.ExpiresAt.Add(s.opts.Limits.TTL / slideSteps))
	s.uses.mutex.Lock()
	defer s.uses.mutex.Unlock()
	if s.uses.counts == nil {
		s.uses.counts, s.uses.slides = map[prov.Hash]prov.Use{}, map[prov.Hash]prov.Use{}
	}
	if slides {
		use.Hits += s.uses.slides[use.Key].Hits
		s.uses.slides[use.Key] = use
	} else if earlier, ok := s.uses.counts[use.Key]; ok || len(s.uses.counts) < mostUnsaved {
		s.uses.counts[use.Key] = prov.Use{Key: use.Key, Root: use.Root, Hits: earlier.Hits + 1}
	}
}

// SaveUses writes the slides and the counts of up to limit keys, and returns how many it wrote.
func (s *Store) SaveUses(ctx context.Context, limit int) (int, error) {
	s.uses.mutex.Lock()
	taken := append(s.takeUses(s.uses.slides, slidesPerSave), s.takeUses(s.uses.counts, limit)...)
	s.uses.mutex.Unlock()
	if len(taken) == 0 {
		return 0, nil
	}
	return len(taken), s.Touch(ctx, taken...)
}

func (s *Store) takeUses(from map[prov.Hash]prov.Use, limit int) (taken []prov.Use) {
	for key, use := range from {
		if len(taken) == limit {
			break
		}
		if s.queue.get(key) == nil { // Otherwise it has no row yet.
			taken = append(taken, use)
			delete(from, key)
		}
	}
	return taken
}
