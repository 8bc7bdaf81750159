package decisions

import (
	"context"
	"sync"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/provsql"
	"github.com/larder-cli/larder/pkg/server/internal/batch"
	"github.com/larder-cli/larder/pkg/server/internal/copies"
	"github.com/larder-cli/larder/pkg/server/internal/journal"
	"github.com/larder-cli/larder/pkg/server/internal/metrics"
)

const (
	closeTimeout = 8 * time.Second
	// plainBatchSize is for what a replica without write-behind commits for the others.
	plainBatchSize = 100
)

// Options configure a [Store].
type Options struct {
	Limits prov.Limits
	// Memory bounds the copies in memory, in bytes.
	Memory  int64
	Metrics *metrics.Set
	// JournalDir is drained on Postgres, whatever the other options are.
	JournalDir string

	// Redis is a URL, or empty. It needs Postgres.
	Redis, Prefix string
	// WriteBehind, if not nil, takes effect with Redis, through which the replicas see each other's queues.
	WriteBehind *WriteBehind
}

// WriteBehind says when queued decisions are committed.
type WriteBehind struct {
	Interval                     time.Duration
	BatchSize, Capacity, Retries int
}

// Open puts the layers in front of base. Call [Store.Close] before closing its database.
func Open(ctx context.Context, root *cache.Root, base *provsql.Store, opts Options) (_ *Store, err error) {
	opts.Limits = opts.Limits.WithDefaults()
	db := base.DB()
	s := &Store{
		Store: base, db: db, opts: opts, now: root.Now, log: root.Logger(),
		memory: copies.New[prov.Hash, Found](db.Watcher(), opts.Memory), queue: newQueue(plainBatchSize, plainBatchSize), stopFlushing: func() {},
	}
	s.puts = batch.New(putsPerCommit, s.commitPuts)
	if !db.IsPostgres() {
		return s, nil
	}
	if s.secret, err = loadSecret(ctx, db); err != nil {
		return nil, err
	}
	s.journal = journal.New(root, opts.JournalDir, s.secret.databaseID())
	if err := s.drain(ctx); err != nil {
		return nil, err
	}
	if opts.Redis == "" {
		return s, nil
	}
	s.opened = copies.New[[macSize]byte, *stamped](db.Watcher(), opts.Memory)
	if behind := opts.WriteBehind; behind != nil {
		s.queue = newQueue(behind.Capacity, behind.BatchSize)
	}
	// Without Redis, the other replicas cannot see what is queued here.
	if s.redis, err = newRedis(opts.Redis, opts.Prefix, s.log, s.queue.askForFlush); err != nil {
		return nil, err
	}
	s.redis.run("PING") // A failure is logged, and the store goes on without.
	if opts.WriteBehind != nil {
		s.startFlushing(context.WithoutCancel(ctx), *opts.WriteBehind)
	}
	return s, nil
}

func (s *Store) startFlushing(ctx context.Context, settings WriteBehind) {
	ctx, cancel := context.WithCancel(ctx)
	var flusher sync.WaitGroup
	flusher.Go(func() { s.flushUntil(ctx, settings) })
	s.stopFlushing = func() {
		cancel()
		flusher.Wait()
	}
}

// Close commits the queue if it can. What it cannot waits in the journal for the next start.
func (s *Store) Close() error {
	if s.redis == nil {
		return nil
	}
	s.stopFlushing()
	ctx, cancel := context.WithTimeout(context.Background(), closeTimeout)
	defer cancel()
	if err := s.flush(ctx, 0); err != nil {
		s.log.Warn("decisions stay in the journal until the next start", "queued", s.queue.size(), "path", s.opts.JournalDir, "error", err)
	}
	return s.redis.pool.Close()
}
