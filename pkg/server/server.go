// Package server is larder's HTTP server: a team's cache of command output,
// its signed decisions, and a mirror of its advisories. It stores in SQLite in
// the cache directory, or in Postgres, which any number of servers can share.
//
// openapi.yaml describes every route, and is served as /openapi.json.
package server

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"net/http"
	"sync"
	"sync/atomic"
	"time"

	"golang.org/x/sync/semaphore"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fed"
	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/sqldb"
	"github.com/larder-cli/larder/pkg/memo"
	"github.com/larder-cli/larder/pkg/osv"
	"github.com/larder-cli/larder/pkg/server/internal/copies"
	"github.com/larder-cli/larder/pkg/server/internal/decisions"
	"github.com/larder-cli/larder/pkg/server/internal/metrics"
	"github.com/larder-cli/larder/pkg/server/internal/team"
)

// The defaults of [Options].
const (
	DefaultMaxBody = 64 << 20
	DefaultMemory  = 1 << 30
)

// DefaultSharedKinds returns the tool kinds whose output depends on files alone.
func DefaultSharedKinds() []string { return []string{"read", "glob", "grep", memo.ToolKind} }

// Options configure a [Server]. The zero value stores in SQLite.
type Options struct {
	// Database is a postgres:// URL, or empty for SQLite in the cache directory.
	Database string
	// Redis is the redis:// URL of a Redis or Valkey that decisions are read through, under keys that begin with RedisPrefix.
	Redis, RedisPrefix string
	// WriteBehind, if set with Redis, answers for a new decision once it is in a journal in the cache directory.
	WriteBehind *WriteBehind

	// SharedCap bounds the payload bytes of the shared entries. Zero is no bound.
	SharedCap int64
	// MaxAge is how long an entry, shared or not, is kept after its last use. Zero is for ever.
	MaxAge time.Duration
	// SharedKinds are the tool kinds that may be shared. Nil is [DefaultSharedKinds].
	SharedKinds []string
	// MaxBody bounds the request that stores an entry, in bytes.
	MaxBody int64
	// Memory bounds the answers that are kept in memory, in bytes. A quarter as much, or
	// MaxBody if that is more, bounds the large requests and answers in hand at once.
	Memory int64

	// Limits bound the life of decisions and the size of their evidence.
	Limits prov.Limits

	// OSV holds the advisories that the server mirrors.
	OSV *osv.Client
	// OpenOSV lets the mirror's routes answer without a token.
	OpenOSV bool

	// Workspace is the path of the workspace that federated search answers for, if any.
	Workspace string
	// Search configures that search.
	Search fed.Options
}

// Server answers the API. It logs to its cache's logger.
type Server struct {
	opts    Options
	root    *cache.Root
	log     *slog.Logger
	metrics *metrics.Set
	mux     *http.ServeMux
	room    *semaphore.Weighted

	// started is set once the stores below are open. Until then no request may touch them.
	started atomic.Bool
	// refused delivers what ended the wait for the database.
	refused chan error

	db      *sqldb.DB
	tokens  *Tokens
	callers *copies.Cache[tokenHash, *caller]
	team    *team.SQL
	answers *copies.Cache[team.Query, teamAnswer]

	// provDB is db on Postgres.
	provDB    *sqldb.DB
	decisions *decisions.Store

	releaseSQLite func()
	stopUpkeep    context.CancelFunc
	upkeep        sync.WaitGroup
}

// Open opens the stores, making or migrating them as needed. Call [Server.Close] when done.
//
// A Postgres that cannot be reached is no error: the server answers 503 and
// keeps trying. If Postgres then refuses it, [Server.Serve] returns the reason.
func Open(ctx context.Context, root *cache.Root, opts Options) (*Server, error) {
	opts.MaxBody, opts.Memory = cmp.Or(opts.MaxBody, DefaultMaxBody), cmp.Or(opts.Memory, DefaultMemory)
	if opts.SharedKinds == nil {
		opts.SharedKinds = DefaultSharedKinds()
	}
	opts.Limits = opts.Limits.WithDefaults()
	s := &Server{opts: opts, root: root, log: root.Logger(), metrics: metrics.New(), room: semaphore.NewWeighted(opts.transferRoom()), refused: make(chan error, 1)}
	if opts.Workspace != "" {
		if _, err := fed.LoadWorkspace(opts.Workspace); err != nil {
			return nil, err
		}
	}
	if err := s.start(ctx); err != nil {
		return nil, err
	}
	if opts.Database == "" {
		s.releaseSQLite, _ = claimSQLite(root) // Servers may share the files.
	}
	s.mux = s.newMux()
	return s, nil
}

// ServeHTTP answers one request.
func (s *Server) ServeHTTP(w http.ResponseWriter, r *http.Request) { s.mux.ServeHTTP(w, r) }

// Close saves what is still in memory and closes the stores. No request may be running.
func (s *Server) Close() error {
	if s.releaseSQLite != nil {
		defer s.releaseSQLite()
	}
	s.stopUpkeep()
	s.upkeep.Wait()
	if !s.started.Load() {
		return nil
	}
	s.finishUpkeep()
	return errors.Join(s.decisions.Close(), s.provDB.Close(), s.db.Close())
}
