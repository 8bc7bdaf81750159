package provsql

import (
	"context"

	"github.com/larder-cli/larder/pkg/internal/sqldb"
)

// countedExactly is the number of decisions past which counting them would slow a scrape.
const countedExactly = 1_000_000

// Sizes is how much a store holds.
type Sizes struct {
	// Decisions counts them whatever their status. Past a million in Postgres, it is the planner's estimate.
	Decisions int64
	// Evidence is the bytes that count towards the cap on evidence.
	Evidence int64
}

// Sizes is cheap enough to ask every few seconds.
func (s *Store) Sizes(ctx context.Context) (sizes Sizes, err error) {
	if s.db.IsPostgres() {
		sizes.Decisions, err = sqldb.Column[int64](s.db.Row(ctx,
			"SELECT CAST(reltuples AS BIGINT) FROM pg_class WHERE oid = CAST('provcache.provcache_items' AS regclass)"))
	}
	if err == nil && sizes.Decisions <= countedExactly {
		sizes.Decisions, err = s.Count(ctx)
	}
	if err == nil {
		sizes.Evidence, err = evictableSize(ctx, s.db)
	}
	return sizes, err
}
