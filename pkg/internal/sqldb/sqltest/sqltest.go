// Package sqltest runs a store's conformance suite on both engines.
package sqltest

import (
	"testing"

	"github.com/larder-cli/larder/internal/testkit"
	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/internal/sqldb"
)

// Database is an empty database. Each call connects to it anew, as another process would.
type Database func(schemas ...sqldb.Schema) *sqldb.DB

// Engines runs suite on SQLite and on Postgres. Every call of create makes another database.
func Engines(t *testing.T, suite func(t *testing.T, create func(*testing.T) Database)) {
	t.Helper()
	t.Run("sqlite", func(t *testing.T) { suite(t, SQLite) })
	t.Run("postgres", func(t *testing.T) {
		server := testkit.StartPostgres(t)
		suite(t, func(t *testing.T) Database { return Postgres(t, server) })
	})
}

// SQLite makes a database in a temporary directory.
func SQLite(t *testing.T) Database {
	root := cache.New(t.TempDir(), cache.Options{})
	return func(schemas ...sqldb.Schema) *sqldb.DB {
		db, err := sqldb.CreateSQLite(t.Context(), root, root.Path("test.db"), schemas...)
		return closedWithTest(t, db, err)
	}
}

// Postgres makes a database on server.
func Postgres(t *testing.T, server *testkit.Postgres) Database {
	url := server.NewDatabase(t)
	return func(schemas ...sqldb.Schema) *sqldb.DB {
		db, err := sqldb.OpenPostgres(t.Context(), url, schemas...)
		return closedWithTest(t, db, err)
	}
}

func closedWithTest(t *testing.T, db *sqldb.DB, err error) *sqldb.DB {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = db.Close() })
	return db
}
