package server

import (
	"cmp"
	"context"
	"errors"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/provsql"
	"github.com/larder-cli/larder/pkg/internal/sqldb"
	"github.com/larder-cli/larder/pkg/server/internal/copies"
	"github.com/larder-cli/larder/pkg/server/internal/decisions"
	"github.com/larder-cli/larder/pkg/server/internal/team"
)

// areaName is the server's directory in the cache.
const areaName = "server"

func databasePath(root *cache.Root) string { return root.Path(areaName, "server.db") }

func journalDir(root *cache.Root) string { return root.Path(areaName, "journal") }

func schemas() []sqldb.Schema { return []sqldb.Schema{tokenSchema(), team.Schema()} }

// openDatabase opens the database of tokens and the team cache.
func openDatabase(ctx context.Context, root *cache.Root, url string) (*sqldb.DB, error) {
	if url != "" {
		return sqldb.OpenPostgres(ctx, url, schemas()...)
	}
	return sqldb.CreateSQLite(ctx, root, databasePath(root), schemas()...)
}

// openDecisions opens the store of decisions. Beside a SQLite db that is the
// cache's own, so the server serves what `larder prov` decided or imported there.
func openDecisions(ctx context.Context, root *cache.Root, db *sqldb.DB) (*provsql.Store, error) {
	if db.IsPostgres() {
		return provsql.New(db, root.Now), db.Migrate(ctx, provsql.Schema())
	}
	return provsql.Create(ctx, root)
}

func (s *Server) openStores(ctx context.Context) (err error) {
	opts := &s.opts
	if opts.Redis != "" && opts.Database == "" {
		return fault.Invalid.Errorf("Redis stands in front of Postgres, and no database is named").WithHint("pass --database too, or leave --redis out")
	}
	if s.db, err = openDatabase(ctx, s.root, opts.Database); err != nil {
		return err
	}
	base, err := openDecisions(ctx, s.root, s.db)
	if err != nil {
		return errors.Join(err, s.db.Close())
	}
	s.provDB = base.DB()
	s.decisions, err = decisions.Open(ctx, s.root, base, decisions.Options{
		Limits: opts.Limits, Memory: opts.Memory / 2, Metrics: s.metrics, JournalDir: journalDir(s.root),
		Redis: opts.Redis, Prefix: opts.RedisPrefix, WriteBehind: opts.WriteBehind.resolved(),
	})
	if err != nil {
		return errors.Join(err, s.provDB.Close(), s.db.Close())
	}
	s.tokens = &Tokens{db: s.db, now: s.root.Now}
	s.callers = copies.New[tokenHash, *caller](s.db.Watcher(), callersMemory)
	s.team = team.New(s.db, team.Options{SharedCap: opts.SharedCap, Now: s.root.Now, Logger: s.log, Evicted: s.metrics.TeamEvicted})
	s.answers = copies.New[team.Query, teamAnswer](s.db.Watcher(), opts.Memory/2)
	return nil
}

// WriteBehind says when the decisions that a replica has journalled are committed to Postgres.
type WriteBehind struct {
	// Interval is the longest wait. A full batch is committed at once. Zero is 5 s.
	Interval time.Duration
	// BatchSize bounds the decisions of one commit. Zero is 100.
	BatchSize int
	// Capacity is the number of queued decisions past which a write waits. Zero is 10,000.
	Capacity int
	// Retries is how often a failed commit is tried again before the next interval.
	Retries int
}

func (w *WriteBehind) resolved() *decisions.WriteBehind {
	if w == nil {
		return nil
	}
	return &decisions.WriteBehind{
		Interval: cmp.Or(w.Interval, 5*time.Second), BatchSize: cmp.Or(w.BatchSize, 100), Capacity: cmp.Or(w.Capacity, 10_000), Retries: w.Retries,
	}
}
