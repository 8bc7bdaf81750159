package prov

import (
	"cmp"
	"context"
	"log/slog"
	"time"

	"github.com/larder-cli/larder/pkg/fetch"
	"github.com/larder-cli/larder/pkg/osv"
)

// Options configure a [Service].
type Options struct {
	Limits Limits
	// Checker has the advisories. Without one nothing can be evaluated, and no feed supersedes a decision.
	Checker osv.Checker
	// Fetcher reaches servers. Without one the service is offline.
	Fetcher *fetch.Client
	// Token returns the token that is meant for the server at a URL, or "".
	Token func(server string) string
	// ChunksAt opens a path that an import named as its backend. Without it no chunks are fetched from one.
	ChunksAt func(path string) ChunkSource
	Now      func() time.Time
	Logger   *slog.Logger
}

// Service makes, answers with and replays the decisions in a store. It is safe for concurrent use.
type Service struct {
	store Store
	opts  Options
	log   *slog.Logger
}

// New returns a service on store. It does no I/O.
func New(store Store, opts Options) *Service {
	opts.Limits = opts.Limits.WithDefaults()
	if opts.Now == nil {
		opts.Now = time.Now
	}
	if opts.Fetcher == nil {
		opts.Fetcher = fetch.New(fetch.Options{Offline: true})
	}
	return &Service{store: store, opts: opts, log: cmp.Or(opts.Logger, slog.New(slog.DiscardHandler))}
}

func (s *Service) now() time.Time { return storedTime(s.opts.Now()) }

// touch records a use, whose loss costs only a place in the order of eviction.
func (s *Service) touch(ctx context.Context, use Use) {
	if err := s.store.Touch(ctx, use); err != nil {
		s.log.Debug("could not record a use: " + err.Error())
	}
}
