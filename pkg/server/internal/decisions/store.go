// Package decisions is the server's [prov.Store]: a SQL store with memory or
// Redis in front of it.
//
// No copy is believed on its own. Each carries the database's mark at the time
// it was read, and answers only while the database's [sqldb.Watcher] knows of no
// later change to its key. So a caller must Sync that watcher first.
//
// With Redis a new decision may be written behind: it goes to Redis, marked as
// queued, and to a local journal, and is committed later. Whoever finds that its
// key has changed meanwhile commits it at once, and answers from the database.
package decisions

import (
	"context"
	"encoding/json"
	"errors"
	"log/slog"
	"time"

	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/provsql"
	"github.com/larder-cli/larder/pkg/internal/sqldb"
	"github.com/larder-cli/larder/pkg/server/internal/batch"
	"github.com/larder-cli/larder/pkg/server/internal/copies"
	"github.com/larder-cli/larder/pkg/server/internal/journal"
	"github.com/larder-cli/larder/pkg/server/internal/metrics"
)

// Store implements [prov.Store].
type Store struct {
	*provsql.Store
	db     *sqldb.DB
	opts   Options
	now    func() time.Time
	log    *slog.Logger
	memory *copies.Cache[prov.Hash, Found]
	puts   *batch.Group[*put]
	uses   uses

	// redis is nil where there is none, and the queue then stays empty.
	redis *redisClient
	// opened spares decoding a value of Redis again. Its keys are the values' MACs.
	opened       *copies.Cache[[macSize]byte, *stamped]
	secret       secret
	queue        *queue
	journal      *journal.Journal
	stopFlushing func()
}

// Found is a record, whatever its status. Requests share it, so it must not be changed.
type Found struct {
	Record *prov.Record
	// JSON is the record's [prov.Entry], ready to send.
	JSON []byte
	// Source had the last word. It is set with an error too.
	Source metrics.Source
}

// Source names the database.
func (s *Store) Source() metrics.Source {
	if s.db.IsPostgres() {
		return metrics.Postgres
	}
	return metrics.SQLite
}

// Queued counts the decisions that this process has acknowledged and not yet committed.
func (s *Store) Queued() int { return s.queue.size() }

// Get implements [prov.Reader].
func (s *Store) Get(ctx context.Context, key prov.Hash) (*prov.Record, error) {
	if s.redis == nil {
		return s.Store.Get(ctx, key)
	}
	found, err := s.readSettled(ctx, s.look(key))
	return found.Record, err
}

// Find is Get for answering a look-up. The record's Hits may be behind, and
// its Signature may be in the JSON only, so that memory does not hold it twice.
func (s *Store) Find(ctx context.Context, key prov.Hash) (Found, error) {
	if s.redis != nil {
		return s.readThrough(ctx, key)
	}
	return s.memory.Load(key, string(key), func() (Found, int, error) {
		found, err := s.read(ctx, key)
		if err != nil {
			return found, 0, err
		}
		return found, found.slim(), nil
	})
}

// slim leaves the signature to the JSON, and returns about how many bytes f then takes.
func (f Found) slim() int {
	const recordSize = 1200
	f.Record.Signature = nil
	return cap(f.JSON) + recordSize
}

func (s *Store) read(ctx context.Context, key prov.Hash) (Found, error) {
	record, err := s.Store.Get(ctx, key)
	if err != nil {
		return Found{Source: s.Source()}, err
	}
	return newFound(record, s.Source())
}

func newFound(record *prov.Record, source metrics.Source) (Found, error) {
	data, err := json.Marshal(record.Entry())
	return Found{Record: record, JSON: data, Source: source}, err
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
