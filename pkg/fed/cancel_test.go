package fed

import (
	"context"
	"errors"
	"fmt"
	"sync/atomic"
	"testing"
)

// fuse is a context that is cancelled when it has been consulted so many times.
type fuse struct {
	context.Context
	cancel context.CancelFunc
	left   atomic.Int64
}

func (f *fuse) burn() {
	if f.left.Add(-1) < 0 {
		f.cancel()
	}
}

func (f *fuse) Err() error {
	f.burn()
	return f.Context.Err()
}

func (f *fuse) Done() <-chan struct{} {
	f.burn()
	return f.Context.Done()
}

func TestACancelledQueryIsNotCached(t *testing.T) {
	f := newFixture(t, map[string]string{"a/requirements.txt": "needle==1.0\n", "b/requirements.txt": "needle==2.0\n"}, "a", "b")
	for _, mode := range []Mode{Code, Deps} {
		// The fuse grows until the query outlasts it, so the query is cancelled at each point where it could notice.
		for length, answered := 0, false; !answered; length++ {
			request := Request{Text: "needle", Modes: []Mode{mode}, Paths: []string{"*.txt", fmt.Sprint("key", length)}}
			ctx := &fuse{}
			ctx.Context, ctx.cancel = context.WithCancel(t.Context())
			ctx.left.Store(int64(length))
			_, err := f.Query(ctx, f.workspace, request)
			ctx.cancel()
			if answered = err == nil; answered && length == 0 || !answered && !errors.Is(err, context.Canceled) {
				t.Fatalf("%s, cancelled at %d: %v", mode, length, err)
			}
			if next := f.ask(t, request); next.Cache.Hit != answered || len(next.Hits) != 2 {
				t.Fatalf("%s, cancelled at %d: then %+v with %d hits", mode, length, next.Cache, len(next.Hits))
			}
		}
	}
}
