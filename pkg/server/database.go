package server

import (
	"context"

	"github.com/larder-cli/larder/pkg/cache"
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
