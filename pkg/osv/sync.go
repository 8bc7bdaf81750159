package osv

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fetch"
	"github.com/larder-cli/larder/pkg/internal/ecosystem"
)

// SyncOptions say what to sync, and from where.
type SyncOptions struct {
	// Ecosystems defaults to all that From lists, else to those held, else to
	// the language ecosystems whose lockfiles larder reads.
	Ecosystems []string
	// From is a URL or a directory laid out like OSV's bucket. See [Options.Feed] for the default.
	From string
	// AllowOlder accepts a source that is older than the feed held.
	AllowOlder bool
	// Full reads all.zip whatever the source's list of changes says.
	Full bool
}

// SyncMethod is how a feed was brought up to date.
type SyncMethod string

// The methods of a sync.
const (
	SyncFull        SyncMethod = "full"
	SyncIncremental SyncMethod = "incremental"
	SyncUnchanged   SyncMethod = "unchanged"
)

// SyncResult is what a sync did for one ecosystem.
type SyncResult struct {
	// Source is the feed as it now stands. After a failure it has only its Ecosystem.
	Source
	Method  SyncMethod `json:"method"`
	Added   int        `json:"added"`
	Updated int        `json:"updated"`
	Removed int        `json:"removed"`
	// Bad are left out of the feed, which keeps an earlier copy where it has one.
	Bad []BadRecord `json:"bad"`
	// Err says why the sync failed. The feed that was held still answers.
	Err error `json:"-"`
}

// Sync brings feeds up to date, and returns a result for each ecosystem in
// sorted order. It fails as a whole only if it cannot tell what to sync.
func (c *Client) Sync(ctx context.Context, opts SyncOptions) ([]SyncResult, error) {
	names, optional, err := c.ecosystemsToSync(ctx, opts)
	if err != nil {
		return nil, err
	}
	slices.Sort(names)
	names = slices.Compact(names)
	results := make([]SyncResult, len(names))
	var group errgroup.Group
	group.SetLimit(2) // One downloads while another is indexed.
	for i, name := range names {
		group.Go(func() error {
			result, err := c.syncWhenFree(ctx, name, opts)
			if results[i] = result; err != nil {
				results[i] = SyncResult{Source: Source{Ecosystem: name}, Err: fmt.Errorf("sync %s: %w", name, err)}
			}
			return nil
		})
	}
	_ = group.Wait() // Failures are in the results.
	if optional && slices.ContainsFunc(results, func(r SyncResult) bool { return r.Err == nil }) {
		results = slices.DeleteFunc(results, c.skipUnoffered)
	}
	return results, ctx.Err()
}

// skipUnoffered lets a mirror carry only some of the default ecosystems.
func (c *Client) skipUnoffered(result SyncResult) bool {
	if !errors.Is(result.Err, ErrNoData) {
		return false
	}
	c.log.Warn("the source has no feed for " + result.Ecosystem)
	return true
}

// ecosystemsToSync also reports whether the names are only the default ones.
func (c *Client) ecosystemsToSync(ctx context.Context, opts SyncOptions) (names []string, optional bool, err error) {
	var from bucket
	if opts.From != "" {
		if from, err = c.bucketAt(opts.From); err != nil {
			return nil, false, err
		}
	}
	for _, name := range opts.Ecosystems {
		names = append(names, baseOf(name))
	}
	if len(names) > 0 {
		return names, false, nil
	}
	if opts.From != "" {
		names, err = from.ecosystems(ctx)
		return names, false, err
	}
	held, err := c.Feeds()
	if err != nil {
		c.log.Warn("a feed cannot be read, so name its ecosystem to sync it", "cause", err)
	}
	for _, source := range held {
		names = append(names, source.Ecosystem)
	}
	if len(names) > 0 {
		return names, false, nil
	}
	return ecosystem.Languages(), true, nil
}

func (c *Client) syncWhenFree(ctx context.Context, name string, opts SyncOptions) (SyncResult, error) {
	if !isFileName(name) {
		return SyncResult{}, unknownEcosystem(name)
	}
	location := cmp.Or(opts.From, c.opts.Feed)
	if location == "" {
		location = DefaultFeed
		if held, err := c.FeedSource(name); err == nil && !held.Imported {
			location = held.Origin
		}
	}
	from, err := c.bucketAt(location)
	if err != nil {
		return SyncResult{}, err
	}
	if from.base != nil && c.opts.Fetcher.Offline() {
		return SyncResult{}, fault.Incomplete.Errorf("cannot reach %s: %w", from, fetch.ErrOffline).
			WithHint("go online, sync --from a directory, or import a bundle")
	}
	lock, err := c.root.Lock(ctx, c.manifestPath(name))
	if err != nil {
		return SyncResult{}, err
	}
	defer lock.Unlock()
	return c.syncLocked(ctx, name, from, opts)
}
