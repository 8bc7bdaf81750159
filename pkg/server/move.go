package server

import (
	"context"
	"errors"
	"io/fs"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/provsql"
	"github.com/larder-cli/larder/pkg/internal/sqldb"
)

// Moved is the number of rows that [Move] copied into a table.
type Moved struct {
	Table string `json:"table"`
	Rows  int64  `json:"rows"`
}

// Move copies the tokens, quotas, team cache, decisions, evidence and
// revocations of a stopped SQLite server into an empty Postgres database, all
// or nothing. The SQLite files stay as they are.
func Move(ctx context.Context, root *cache.Root, database string) (moved []Moved, err error) {
	if database == "" {
		return nil, fault.Invalid.Errorf("no database is named to move to").WithHint("pass --database postgres://USER@HOST/DATABASE")
	}
	claim, err := claimSQLite(root)
	if err != nil {
		return nil, fault.Invalid.Errorf("a server is running on %s, and its later writes would be left behind", root.Path()).WithHint("stop it first")
	}
	defer claim()
	sources, err := openSources(ctx, root)
	for _, source := range sources {
		defer source.Close() //nolint:errcheck // It was only read.
	}
	if err != nil {
		return nil, err
	}
	target, err := sqldb.OpenPostgres(ctx, database, append(schemas(), provsql.Schema())...)
	if err != nil {
		return nil, err
	}
	defer target.Close() //nolint:errcheck // The commit has been reported by then.
	err = sqldb.Copy(ctx, target, sources, func(table string, rows int64) { moved = append(moved, Moved{Table: table, Rows: rows}) })
	if err != nil {
		return nil, err
	}
	return moved, nil
}

// claimSQLite says that this process works on the cache's SQLite files. It fails only if another has said so.
func claimSQLite(root *cache.Root) (release func(), err error) {
	lock, err := root.TryLock(root.Path(areaName, "running"))
	switch {
	case errors.Is(err, cache.ErrLocked):
		return func() {}, err
	case err != nil:
		return func() {}, nil //nolint:nilerr // Where no lock can be made, nobody writes.
	}
	return lock.Unlock, nil
}

// openSources returns what it has opened with an error too.
func openSources(ctx context.Context, root *cache.Root) ([]*sqldb.DB, error) {
	db, err := sqldb.OpenSQLite(ctx, databasePath(root), schemas()...)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, fault.Invalid.Errorf("%s holds no server's data", root.Path()).WithHint("pass the SQLite server's --cache-dir")
	}
	if err != nil {
		return nil, err
	}
	decided, err := provsql.Open(ctx, root)
	if errors.Is(err, fs.ErrNotExist) {
		return []*sqldb.DB{db}, nil
	}
	if err != nil {
		return []*sqldb.DB{db}, err
	}
	return []*sqldb.DB{db, decided.DB()}, nil
}
