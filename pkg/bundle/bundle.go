// Package bundle carries what a cache holds across an air gap, in one signed
// file: a decision with its evidence, or feeds, downloads, decisions and
// revocations together.
//
// A bundle is checked before any of it takes effect, and is taken whole or not
// at all. It is streamed, so its size does not decide how much memory it takes.
package bundle

import (
	"cmp"
	"context"
	"log/slog"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/dl"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fetch"
	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/provdb"
	"github.com/larder-cli/larder/pkg/osv"
	"github.com/larder-cli/larder/pkg/progress"
)

// DefaultMaxSize is the default of [Options.MaxSize].
const DefaultMaxSize = 64 << 30

// Options configure a [Client]. The zero value is offline.
type Options struct {
	// Prov has the limits on the life of imported decisions, and reaches the
	// servers that an export gets missing chunks from.
	Prov prov.Options
	// MaxSize is the most bytes that a bundle may expand to.
	MaxSize int64
	// Fetcher reaches registries.
	Fetcher  *fetch.Client
	Progress progress.Func
}

// Client writes bundles from one cache and takes them into it. It is safe for concurrent use.
type Client struct {
	root *cache.Root
	opts Options
	log  *slog.Logger
	osv  *osv.Client
	dl   *dl.Downloader
}

// New returns a client for the cache at root. It does no I/O.
func New(root *cache.Root, opts Options) *Client {
	opts.MaxSize = cmp.Or(opts.MaxSize, DefaultMaxSize)
	if opts.Fetcher == nil {
		opts.Fetcher = fetch.New(fetch.Options{Offline: true})
	}
	c := &Client{
		root: root, opts: opts, log: root.Logger(),
		osv: osv.New(root, osv.Options{Progress: opts.Progress}), dl: dl.New(root, dl.Options{}),
	}
	c.opts.Prov.ChunksAt = c.ChunksAt
	return c
}

// withStore runs use on the cache's decisions. open is [provdb.Open], which creates nothing, or [provdb.Create].
func (c *Client) withStore(ctx context.Context, open func(context.Context, *cache.Root) (*provdb.DB, error), use func(prov.Store) error) error {
	db, err := open(ctx, c.root)
	if err != nil {
		return err
	}
	err = use(db)
	_ = db.Close() // Every write was durable when it returned.
	if provdb.Recover(c.root, err) {
		return fault.Incomplete.Wrap(err).WithHint("the damaged file is set aside; run the command again")
	}
	return err
}

// importProv runs change as one transaction.
func (c *Client) importProv(ctx context.Context, change func(prov.Writer) error) error {
	return c.withStore(ctx, provdb.Create, func(store prov.Store) error { return store.Import(ctx, change) })
}

// covering returns a revocation that covers record, or nil.
func (c *Client) covering(ctx context.Context, record *prov.Record) (revocation *prov.Revocation, err error) {
	err = c.withStore(ctx, provdb.Open, func(store prov.Store) (err error) {
		revocation, err = store.Covering(ctx, record)
		return err
	})
	return revocation, err
}

// path returns a place among this package's own files, whose layout has a version.
func (c *Client) path(elem ...string) string {
	return c.root.Path(append([]string{areaName, layoutVersion}, elem...)...)
}
