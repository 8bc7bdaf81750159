// Package fed asks one question of many repositories: where is this text, who
// uses this package, who is affected by this advisory.
//
// A [Workspace] names the repositories. [Client.Index] takes a snapshot of
// each, and [Client.Query] answers from the snapshots and caches its answers.
package fed

import (
	"cmp"
	"context"
	"runtime"
	"sync"
	"sync/atomic"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fed/internal/build"
	"github.com/larder-cli/larder/pkg/osv"
	"github.com/larder-cli/larder/pkg/progress"
)

// The defaults of [Options].
const (
	DefaultMaxFileSize  = 2 << 20
	DefaultKeepBuilds   = 4
	DefaultCacheEntries = 200
	DefaultCacheBytes   = 5 << 20
	DefaultCacheAge     = 30 * 24 * time.Hour
)

// HighestMaxFileSize bounds [Options.MaxFileSize], and with it the memory of indexing.
const HighestMaxFileSize = 64 << 20

// Options configure a [Client]. Zero values stand for the defaults.
type Options struct {
	// OSV holds the feeds that [Vulns] answers from. By default they are those in the same cache.
	OSV *osv.Client
	// MaxFileSize and NoIgnore decide which files an index holds, and so its cohort.
	MaxFileSize int64
	NoIgnore    bool
	// KeepBuilds is how many builds a repository keeps, the current one included.
	KeepBuilds int
	// CacheEntries, CacheBytes and CacheAge limit each workspace's query cache.
	CacheEntries int
	CacheBytes   int64
	CacheAge     time.Duration
	// MaxLines, unless it is zero, refuses a [Request.All] that matches more lines, to bound its memory.
	MaxLines int
	Progress progress.Func
}

// Client indexes into one cache and answers from it. It is safe for concurrent use and holds nothing open.
type Client struct {
	cache *cache.Root
	opts  Options
}

// New returns a client. It does no I/O.
func New(root *cache.Root, opts Options) *Client {
	if opts.OSV == nil {
		opts.OSV = osv.New(root, osv.Options{})
	}
	opts.MaxFileSize = min(cmp.Or(opts.MaxFileSize, DefaultMaxFileSize), HighestMaxFileSize)
	opts.KeepBuilds = max(1, cmp.Or(opts.KeepBuilds, DefaultKeepBuilds))
	opts.CacheEntries = cmp.Or(opts.CacheEntries, DefaultCacheEntries)
	opts.CacheBytes = cmp.Or(opts.CacheBytes, DefaultCacheBytes)
	opts.CacheAge = cmp.Or(opts.CacheAge, DefaultCacheAge)
	return &Client{cache: root, opts: opts}
}

func (c *Client) store(repo *Repo) build.Store { return build.Open(c.cache, repo.realPath) }

// inParallel shares the numbers below count among at most limit workers, each
// made by newWorker, and stops early when ctx ends.
func inParallel(ctx context.Context, count, limit int, newWorker func() func(i int)) error {
	var next atomic.Int64
	run := func() {
		work := newWorker()
		for i := next.Add(1) - 1; i < int64(count) && ctx.Err() == nil; i = next.Add(1) - 1 {
			work(int(i))
		}
	}
	var others sync.WaitGroup
	for range min(limit, count) - 1 {
		others.Go(run)
	}
	run()
	others.Wait()
	return ctx.Err()
}

// forEach is [inParallel] on every processor, for work that keeps no state.
func forEach(ctx context.Context, count int, work func(i int)) error {
	return inParallel(ctx, count, runtime.GOMAXPROCS(0), func() func(int) { return work })
}
