package provsql

import (
	"context"
	"errors"
	"io/fs"
	"os"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/internal/sqldb"
)

// Dir is the store's directory in a cache.
const Dir = "prov"

// Path returns the SQLite file of a cache's decisions.
func Path(root *cache.Root) string { return root.Path(Dir, "prov.db") }

// markerPath names the file that says, even when the database cannot be read, that it holds revocations.
func markerPath(root *cache.Root) string { return root.Path(Dir, "has-revocations") }

// Open opens a cache's store. The error is fs.ErrNotExist if it has none.
func Open(ctx context.Context, root *cache.Root) (*Store, error) {
	db, err := sqldb.OpenSQLite(ctx, Path(root), Schema())
	return inCache(root, db, err)
}

// Create is [Open] for a writer. It makes the store if there is none, or if
// the one there is damaged and [Recover] can set it aside.
func Create(ctx context.Context, root *cache.Root) (*Store, error) {
	db, err := sqldb.CreateSQLite(ctx, root, Path(root), Schema())
	if Recover(root, err) {
		db, err = sqldb.CreateSQLite(ctx, root, Path(root), Schema())
	}
	return inCache(root, db, err)
}

func inCache(root *cache.Root, db *sqldb.DB, err error) (*Store, error) {
	if err != nil {
		return nil, err
	}
	store := New(db, root.Now)
	store.beforeRevoke = func() error { return MarkRevocations(root) }
	return store, nil
}

// Recover sets a cache's closed database aside if err says that it is damaged,
// and reports whether it did. One with revocations stays, and keeps failing:
// going on without them would revive what they cover.
func Recover(root *cache.Root, err error) bool {
	if !errors.Is(err, sqldb.ErrDamaged) {
		return false
	}
	_, marked := os.Lstat(markerPath(root))
	return errors.Is(marked, fs.ErrNotExist) && sqldb.Quarantine(root, Path(root), err)
}

// DB returns the database that the store is in.
func (s *Store) DB() *sqldb.DB { return s.db }
