// Package provdb is the [prov.Store] in a cache directory: one SQLite file,
// which any number of processes can share.
package provdb

import (
	"context"
	"errors"
	"io/fs"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/provsql"
)

// DB is an open store.
type DB struct {
	prov.Store
	close func() error
}

// Open opens the store for a reader, and creates nothing. A cache without one
// gives an empty store that takes no writes.
func Open(ctx context.Context, root *cache.Root) (*DB, error) {
	store, err := provsql.Open(ctx, root)
	if errors.Is(err, fs.ErrNotExist) || Recover(root, err) {
		return absentDB(err), nil
	}
	return newDB(store, err)
}

// Create opens the store for a writer, and makes it if there is none. Where it
// cannot be made, as in a read-only cache, each write says why.
func Create(ctx context.Context, root *cache.Root) (*DB, error) {
	store, cause := provsql.Create(ctx, root)
	if cause == nil {
		return newDB(store, nil)
	}
	store, err := provsql.Open(ctx, root)
	if errors.Is(err, fs.ErrNotExist) {
		return absentDB(cause), nil
	}
	return newDB(store, err)
}

func newDB(store *provsql.Store, err error) (*DB, error) {
	if err != nil {
		return nil, err
	}
	return &DB{Store: store, close: store.DB().Close}, nil
}

func absentDB(why error) *DB { return &DB{Store: absent{why}, close: func() error { return nil }} }

// Close closes the store.
func (db *DB) Close() error { return db.close() }

// Recover quarantines the store if err, which came from it, says that its file
// is damaged, and reports whether it did. Close the store first, and open it
// again afterwards. A store that holds revocations is never set aside this way.
func Recover(root *cache.Root, err error) bool { return provsql.Recover(root, err) }
