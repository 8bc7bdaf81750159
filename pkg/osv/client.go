// Package osv answers questions about OSV advisories from a cache: a record by
// its id, and the findings of packages. A [Client] answers from synced feeds,
// from cached records and from OSV's API; [Advisories] answer from files.
package osv

import (
	"cmp"
	"log/slog"
	"net/http"
	"net/url"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fetch"
	"github.com/larder-cli/larder/pkg/progress"
)

// The defaults of [Options].
const (
	DefaultAPI   = "https://api.osv.dev"
	DefaultFeed  = "https://storage.googleapis.com/osv-vulnerabilities"
	DefaultTTL   = 24 * time.Hour
	DefaultGrace = 7 * 24 * time.Hour
)

// Options configure a [Client]. The zero value is offline.
type Options struct {
	Fetcher *fetch.Client
	// API is the base URL of OSV's API.
	API string
	// Feed is where a sync that names no source gets its feeds: a URL or a
	// directory. If it is empty, a feed that is held keeps its source and a new
	// one comes from [DefaultFeed].
	Feed string
	// TTL is how long data is fresh, and Grace how long it is stale after that.
	// Zero is the default, and a negative value is no time at all.
	TTL, Grace time.Duration
	// MaxAge refuses older data with [ErrTooOld]. Zero accepts any age.
	MaxAge time.Duration
	// Token is sent to URLs with the origin of Server, and to no others.
	Server, Token string
	Progress      progress.Func
}

// Client answers from one cache. It is safe for concurrent use and holds nothing open.
type Client struct {
	root  *cache.Root
	store store
	opts  Options
	plans zipPlans
	log   *slog.Logger
}

// New returns a client. It does no I/O.
func New(root *cache.Root, opts Options) *Client {
	if opts.Fetcher == nil {
		opts.Fetcher = fetch.New(fetch.Options{Offline: true})
	}
	opts.API = cmp.Or(opts.API, DefaultAPI)
	opts.TTL = max(cmp.Or(opts.TTL, DefaultTTL), 0)
	opts.Grace = max(cmp.Or(opts.Grace, DefaultGrace), 0)
	return &Client{root: root, store: store{root, opts.TTL}, opts: opts, log: root.Logger()}
}

// header returns the headers for a request to target.
func (c *Client) header(target string) http.Header {
	header := http.Header{}
	server, serverErr := url.Parse(c.opts.Server)
	parsed, targetErr := url.Parse(target)
	if c.opts.Token != "" && serverErr == nil && targetErr == nil && fetch.SameOrigin(server, parsed) {
		header.Set("Authorization", "Bearer "+c.opts.Token)
	}
	return header
}

// explainRefusal adds the next step to a 401, which only a mirror sends.
func explainRefusal(err error) error {
	if fetch.StatusOf(err) != http.StatusUnauthorized {
		return err
	}
	return fault.Incomplete.Wrap(err).WithHint("for a larder mirror, set LARDER_SERVER to its address and LARDER_TOKEN to a token that may read")
}
