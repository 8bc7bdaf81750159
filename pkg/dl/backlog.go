package dl

import (
	"context"
	"sync"
	"time"
)

const (
	// restFactor keeps the manifest's share of a batch's time to a fifth, however long it grows.
	restFactor  = 4
	longestRest = time.Second
)

// backlog holds the downloads of a batch that have a record and are not yet in
// the manifest. Rewriting the manifest for each would take quadratic time.
type backlog struct {
	mu   sync.Mutex
	keys map[string]bool
	// restUntil belongs to the goroutine that settles.
	restUntil time.Time
}

// withBacklog returns a downloader that leaves new manifest entries to [Downloader.settle].
func (d *Downloader) withBacklog() *Downloader {
	batch := *d
	batch.backlog = &backlog{keys: map[string]bool{}}
	return &batch
}

func (b *backlog) add(key string) {
	b.mu.Lock()
	defer b.mu.Unlock()
	b.keys[key] = true
}

func (b *backlog) holds(key string) bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	return b.keys[key]
}

func (b *backlog) take() map[string]bool {
	b.mu.Lock()
	defer b.mu.Unlock()
	keys := b.keys
	b.keys = map[string]bool{}
	return keys
}

// rest lets more downloads gather, until it is time to settle or done is closed.
func (b *backlog) rest(done <-chan struct{}) {
	select {
	case <-done:
	case <-time.After(time.Until(b.restUntil)):
	}
}

// settle enters the whole backlog with one write of the manifest.
func (d *Downloader) settle(ctx context.Context) {
	keys, began := d.backlog.take(), time.Now()
	if len(keys) == 0 {
		return
	}
	err := d.updateManifest(ctx, func(paths index) error {
		for key := range keys {
			d.reindex(paths, key)
		}
		return nil
	})
	if err != nil && ctx.Err() == nil {
		d.root.Logger().Warn(err.Error()) // The records answer, and the next reader enters them.
	}
	d.backlog.restUntil = time.Now().Add(min(restFactor*time.Since(began), longestRest))
}
