package decisions

import (
	"container/list"
	"context"
	"sync"

	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/server/internal/journal"
)

// queued is a decision that this replica has acknowledged and not committed.
type queued struct {
	stamped
	receipt *journal.Receipt
	// place is nil once it has left the queue.
	place *list.Element
}

// queue holds decisions in the order of their arrival.
type queue struct {
	batchSize int
	// slots has a token for each decision that is queued, or about to be.
	slots chan struct{}
	// hurry asks for a flush before the interval is over.
	hurry chan struct{}

	mutex sync.Mutex
	order list.List
	byKey map[prov.Hash]*queued
}

func newQueue(capacity, batchSize int) *queue {
	return &queue{
		batchSize: min(batchSize, capacity), slots: make(chan struct{}, capacity), hurry: make(chan struct{}, 1),
		byKey: map[prov.Hash]*queued{},
	}
}

func (q *queue) askForFlush() {
	select {
	case q.hurry <- struct{}{}:
	default:
	}
}

// reserve waits for room. Follow it with add or release.
func (q *queue) reserve(ctx context.Context) error {
	if len(q.slots) == cap(q.slots) {
		q.askForFlush()
	}
	select {
	case q.slots <- struct{}{}:
		return nil
	case <-ctx.Done():
		return ctx.Err()
	}
}

func (q *queue) release() { <-q.slots }

func (q *queue) add(item *queued) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	item.place = q.order.PushBack(item)
	q.byKey[item.Record.Decision.VeriKey] = item
	if q.order.Len() >= q.batchSize {
		q.askForFlush()
	}
}

// remove reports whether the item was still there.
func (q *queue) remove(item *queued) bool {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	if item.place == nil {
		return false
	}
	q.order.Remove(item.place)
	item.place = nil
	if key := item.Record.Decision.VeriKey; q.byKey[key] == item {
		delete(q.byKey, key)
	}
	q.release()
	return true
}

func (q *queue) get(key prov.Hash) *queued {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	return q.byKey[key]
}

func (q *queue) size() int {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	return q.order.Len()
}

func (q *queue) all() (items []*queued) {
	q.mutex.Lock()
	defer q.mutex.Unlock()
	for at := q.order.Front(); at != nil; at = at.Next() {
		item, _ := at.Value.(*queued)
		items = append(items, item)
	}
	return items
}
