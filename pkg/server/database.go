package server

import (
	"context"
	"errors"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/internal/provsql"
	"github.com/larder-cli/larder/pkg/internal/sqldb"
	"github.com/larder-cli/larder/pkg/server/internal/team"
)

// areaName is the server's directory in the cache.
const areaName = "server"

func databasePath(root *cache.Root) string { return root.Path(areaName, "server.db") }

func schemas() []sqldb.Schema { return []sqldb.Schema{tokenSchema(), team.Schema()} }

// openDatabase opens the database of tokens and the team cache.
func openDatabase(ctx context.Context, root *cache.Root, url string) (*sqldb.DB, error) {
	if url != "" {
		return sqldb.OpenPostgres(ctx, url, schemas()...)
	}
	return sqldb.CreateSQLite(ctx, root, databasePath(root), schemas()...)
}

// openDatabases also opens the database of decisions. On SQLite that is the
// cache's own, so the server serves what `larder prov` decided or imported there.
func openDatabases(ctx context.Context, root *cache.Root, url string) (db, provDB *sqldb.DB, err error) {
	if db, err = openDatabase(ctx, root, url); err != nil {
		return nil, nil, err
	}
	if provDB, err = openProvDatabase(ctx, root, db); err != nil {
		return nil, nil, errors.Join(err, db.Close())
	}
	return db, provDB, nil
}

func openProvDatabase(ctx context.Context, root *cache.Root, db *sqldb.DB) (*sqldb.DB, error) {
	if db.IsPostgres() {
		return db, db.Migrate(ctx, provsql.Schema())
	}
	store, err := provsql.Create(ctx, root)
	if err != nil {
		return nil, err
	}
	return store.DB(), nil
}
