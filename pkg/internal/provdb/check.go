package provdb

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"sync"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/provsql"
)

func (a *area) Check(ctx context.Context, entry cache.Entry) (details any, err error) {
	if entry.Kind == databaseKind {
		details, err = a.checkDatabase(ctx, entry.Path)
	} else {
		details, err = a.checks.get(entry, func(batch []cache.Entry, note func(cache.Entry, checked)) error {
			return a.with(ctx, provsql.Path(a.root), func(store *provsql.Store) error {
				for _, row := range batch {
					details, err := checkRow(ctx, store, row)
					note(row, checked{details, err})
				}
				return nil
			})
		})
	}
	if errors.Is(err, fs.ErrNotExist) || errors.Is(err, prov.ErrUnknown) {
		return nil, cache.ErrGone
	}
	return details, err
}

type contents struct {
	Decisions   int64 `json:"decisions"`
	Revocations int   `json:"revocations"`
}

func (a *area) checkDatabase(ctx context.Context, path string) (held contents, err error) {
	err = a.with(ctx, path, func(store *provsql.Store) error {
		if err := store.DB().Check(ctx); err != nil {
			return err
		}
		rows, err := listRows(ctx, store, a.root.Now())
		for _, row := range rows {
			switch row.Kind {
			case decisionKind:
				held.Decisions++
			case revocationKind:
				held.Revocations++
			}
		}
		return err
	})
	return held, err
}

func checkRow(ctx context.Context, store *provsql.Store, entry cache.Entry) (any, error) {
	hash := prov.Hash(entry.Key)
	switch entry.Kind {
	case decisionKind:
		return store.Get(ctx, hash)
	case evidenceKind:
		proof, err := store.Proof(ctx, hash)
		if err != nil {
			return nil, err
		}
		bad, err := store.BadChunks(ctx, hash)
		if len(bad) > 0 {
			err = fmt.Errorf("%w: %d of its chunks, the first being chunk %d", prov.ErrBadChunk, len(bad), bad[0].Index)
		}
		return proof, err
	}
	trail, err := store.Revocations(ctx)
	if at := slices.IndexFunc(trail, func(r prov.Revocation) bool { return r.ID == entry.Key }); at >= 0 {
		return trail[at], nil
	}
	return nil, errors.Join(err, prov.ErrUnknown)
}

// readAhead checks rows in growing batches, in the order of their listing,
// because opening the database costs far more than checking one of them.
type readAhead struct {
	mutex  sync.Mutex
	rows   []cache.Entry
	places map[string]int
	ready  map[string]checked
	size   int
}

type checked struct {
	details any
	err     error
}

func (r *readAhead) expect(rows []cache.Entry) {
	r.mutex.Lock()
	defer r.mutex.Unlock()
	r.rows, r.places, r.ready, r.size = rows, make(map[string]int, len(rows)), nil, 0
	for i, row := range rows {
		r.places[row.Kind+row.Key] = i
	}
}

func (r *readAhead) get(entry cache.Entry, check func([]cache.Entry, func(cache.Entry, checked)) error) (any, error) {
	const largestBatch = 1024
	r.mutex.Lock()
	defer r.mutex.Unlock()
	name := entry.Kind + entry.Key
	if _, ok := r.ready[name]; !ok {
		batch := []cache.Entry{entry}
		if at, listed := r.places[name]; listed {
			r.size = min(2*r.size+1, largestBatch)
			batch = r.rows[at:min(at+r.size, len(r.rows))]
		}
		if r.ready == nil {
			r.ready = map[string]checked{}
		}
		if err := check(batch, func(row cache.Entry, result checked) { r.ready[row.Kind+row.Key] = result }); err != nil {
			return nil, err
		}
	}
	result := r.ready[name]
	delete(r.ready, name)
	return result.details, result.err
}
