// Package decisions is the server's [prov.Store]: a SQL store with memory or
// Redis in front of it.
//
// No copy is believed on its own. Each carries the database's mark at the time
// it was read, and answers only while the database's [sqldb.Watcher] knows of no
// later change to its key. So a caller must Sync that watcher first.
package decisions

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/internal/provsql"
	"github.com/larder-cli/larder/pkg/internal/sqldb"
	"github.com/larder-cli/larder/pkg/prov"
	"github.com/larder-cli/larder/pkg/server/internal/copies"
	"github.com/larder-cli/larder/pkg/server/internal/metrics"
)

// Options configure a [Store].
type Options struct {
	Limits prov.Limits
	// Memory bounds the copies in memory, in bytes.
	Memory  int64
	Metrics *metrics.Set
}

// Store implements [prov.Store].
type Store struct {
	*provsql.Store
	db     *sqldb.DB
	opts   Options
	now    func() time.Time
	log    *slog.Logger
	memory *copies.Cache[prov.Hash, Found]
	uses   uses
}

// Found is a record, whatever its status. Requests share it, so it must not be changed.
type Found struct {
	Record *prov.Record
	// JSON is the marshalled record.
	JSON []byte
	// Source had the last word. It is set with an error too.
	Source metrics.Source
}

// New returns the store in a database that has [provsql.Schema].
func New(root *cache.Root, db *sqldb.DB, opts Options) *Store {
	opts.Limits = opts.Limits.WithDefaults()
	return &Store{
		Store: provsql.New(db, root.Now), db: db, opts: opts, now: root.Now, log: root.Logger(),
		memory: copies.New[prov.Hash, Found](db.Watcher(), opts.Memory),
	}
}

// Source names the database.
func (s *Store) Source() metrics.Source {
	if s.db.IsPostgres() {
		return metrics.Postgres
	}
	return metrics.SQLite
}

// Queued counts the decisions that this process has acknowledged and not yet committed.
func (s *Store) Queued() int { return 0 }

// Get implements [prov.Reader].
func (s *Store) Get(ctx context.Context, key prov.Hash) (*prov.Record, error) {
	found, err := s.Find(ctx, key)
	if err != nil {
		return nil, err
	}
	return new(*found.Record), nil
}

// Find is Get without the copying. The record's Hits may be behind.
func (s *Store) Find(ctx context.Context, key prov.Hash) (Found, error) {
	return s.memory.Load(key, string(key), func() (Found, int, error) {
		found, err := s.read(ctx, key)
		return found, 2 * len(found.JSON), err // The record takes about as much as its JSON.
	})
}

func (s *Store) read(ctx context.Context, key prov.Hash) (found Found, err error) {
	found.Source = s.Source()
	if found.Record, err = s.Store.Get(ctx, key); err != nil {
		return found, err
	}
	found.JSON, err = json.Marshal(found.Record)
	return found, err
}

// Expire marks the decisions that have expired, and notes them in the audit trail.
func (s *Store) Expire(ctx context.Context) error {
	const perCommit = 1000
	for {
		started := s.now()
		expired, err := s.List(ctx, prov.Filter{InForce: true, ExpiredAt: started, Limit: perCommit, Damaged: func(prov.Hash) {}})
		if err != nil || len(expired) == 0 {
			return err
		}
		note, err := prov.NewRevocation(prov.ByExpired, "", "time to live", "larder serve", started)
		if err != nil {
			return err
		}
		marked, err := s.Supersede(ctx, note, expired)
		if err != nil || marked == 0 {
			return err
		}
		s.opts.Metrics.Invalidated(string(prov.ByExpired), int(marked), s.Source(), s.now().Sub(started))
	}
}

func isAbsent(err error) bool {
	return errors.Is(err, prov.ErrUnknown) || errors.Is(err, prov.ErrDamaged)
}
