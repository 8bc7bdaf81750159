// Package batch lets concurrent callers share one commit or one round trip.
package batch

import (
	"runtime"
	"sync"
)

// Group hands the items of concurrent calls to one function, a batch at a
// time. It never waits for company: a batch is what came during the last one.
type Group[T any] struct {
	limit int
	run   func([]T) error

	mutex   sync.Mutex
	waiting []*round[T]
	running bool
}

type round[T any] struct {
	items []T
	done  chan struct{}
	err   error
}

// New returns a group that gives run at most limit items at once.
func New[T any](limit int, run func([]T) error) *Group[T] {
	return &Group[T]{limit: limit, run: run}
}

// Do returns the error of the batch that held item, which began after the call.
func (g *Group[T]) Do(item T) error {
	g.mutex.Lock()
	if len(g.waiting) == 0 || len(g.waiting[len(g.waiting)-1].items) == g.limit {
		g.waiting = append(g.waiting, &round[T]{done: make(chan struct{})})
	}
	joined := g.waiting[len(g.waiting)-1]
	joined.items = append(joined.items, item)
	if !g.running {
		g.running = true
		go g.runRounds()
	}
	g.mutex.Unlock()
	<-joined.done
	return joined.err
}

func (g *Group[T]) runRounds() {
	for {
		runtime.Gosched() // Callers that are ready to run join this round.
		g.mutex.Lock()
		if len(g.waiting) == 0 {
			g.waiting, g.running = nil, false
			g.mutex.Unlock()
			return
		}
		next := g.waiting[0]
		g.waiting = g.waiting[1:]
		g.mutex.Unlock()
		next.err = g.run(next.items)
		close(next.done)
	}
}
