// Package copies keeps what was read from a database in memory, for as long as
// no process changes it there.
package copies

import (
	"sync"

	"github.com/larder-cli/larder/pkg/internal/sqldb"
)

const (
	// overhead is about what a copy's key and its place in the map take.
	overhead = 256
	// No copy takes more than this fraction of the room, so that one cannot push out thousands.
	largestShare = 64
)

// Cache holds copies up to a number of bytes, and evicts at random. Its
// answers are as recent as the last Sync of its watcher.
type Cache[K comparable, V any] struct {
	watcher *sqldb.Watcher
	room    int64

	mutex sync.RWMutex
	held  map[K]held[V]
	used  int64
}

type held[V any] struct {
	value V
	mark  sqldb.Mark
	size  int64
}

// New returns an empty cache of room bytes.
func New[K comparable, V any](watcher *sqldb.Watcher, room int64) *Cache[K, V] {
	return &Cache[K, V]{watcher: watcher, room: room, held: map[K]held[V]{}}
}

// Load returns the copy under key, unless a writer has since announced a
// change to subject. Otherwise it keeps and returns what read gives.
func (c *Cache[K, V]) Load(key K, subject string, read func() (value V, size int, err error)) (V, error) {
	c.mutex.RLock()
	found, ok := c.held[key]
	c.mutex.RUnlock()
	if ok && c.watcher.Holds(subject, found.mark) {
		return found.value, nil
	}
	mark := c.watcher.Mark()
	value, size, err := read()
	if err == nil {
		c.keep(key, held[V]{value: value, mark: mark, size: int64(size) + overhead})
	}
	return value, err
}

func (c *Cache[K, V]) keep(key K, fresh held[V]) {
	if fresh.size > c.room/largestShare {
		return
	}
	c.mutex.Lock()
	defer c.mutex.Unlock()
	c.used += fresh.size - c.held[key].size
	c.held[key] = fresh
	for other, old := range c.held {
		if c.used <= c.room {
			break
		}
		c.used -= old.size
		delete(c.held, other)
	}
}
