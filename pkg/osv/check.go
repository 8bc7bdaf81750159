package osv

import (
	"context"
	"errors"
	"fmt"

	"github.com/larder-cli/larder/internal/wording"
	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fetch"
)

// Check implements [Checker]. An ecosystem is answered from its feed, which is
// first refreshed if that is due, and with no feed from OSV's API.
func (c *Client) Check(ctx context.Context, packages []Package, opts CheckOptions) (*Report, error) {
	report, batches := newReport(packages, opts)
	for _, part := range batches {
		if err := c.checkBatch(ctx, part, opts); err != nil {
			part.fail(err)
		}
	}
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	return report, nil
}

func (c *Client) checkBatch(ctx context.Context, part *batch, opts CheckOptions) error {
	source, err := c.FeedSource(part.ecosystem)
	if errors.Is(err, ErrNoData) && !opts.FeedsOnly {
		c.checkAPI(ctx, part)
		return nil
	}
	if err != nil {
		return err
	}
	mayRefresh := !opts.FeedsOnly && c.canRefresh(source)
	if mayRefresh && c.isDue(source.SyncedAt, source.AsOf) {
		source, mayRefresh = c.refreshOrWarn(ctx, source), false
	}
	err = c.checkFeed(part, source)
	if err != nil && mayRefresh && !errors.Is(err, ErrTooOld) {
		if rebuilt, syncErr := c.refresh(ctx, source); syncErr == nil {
			return c.checkFeed(part, rebuilt)
		}
	}
	return err
}

func (c *Client) checkFeed(part *batch, source Source) error {
	feed, err := c.openCurrent(source)
	if err != nil {
		return err
	}
	defer feed.Close()
	source = feed.source
	if err := c.CheckAge(source); err != nil {
		return err
	}
	err = part.match(feed, func(ecosystem string) error {
		return noDataError(ecosystem, "in the "+source.Ecosystem+" feed").
			WithHint("OSV may not track that release; to be sure that the feed is current, %s", syncHint(source.Ecosystem))
	})
	if err != nil {
		return err
	}
	c.warnIfUnsigned(source)
	if source.BadRecords > 0 {
		c.log.Warn("the "+source.Ecosystem+" feed lacks records that could not be read when it was synced", "count", source.BadRecords)
	}
	part.report.Sources = append(part.report.Sources, source)
	return nil
}

func (c *Client) warnIfUnsigned(feed Source) {
	if feed.Unsigned {
		c.log.Warn("the " + feed.Ecosystem + " feed came in an unsigned bundle")
	}
}

// Refresh syncs those feeds of the given ecosystems that a check would refresh,
// for a caller that needs their epochs before it checks. Failures are warnings.
func (c *Client) Refresh(ctx context.Context, ecosystems ...string) {
	for _, name := range ecosystems {
		if source, err := c.FeedSource(name); err == nil && c.canRefresh(source) && c.isDue(source.SyncedAt, source.AsOf) {
			c.refreshOrWarn(ctx, source)
		}
	}
}

// canRefresh leaves a feed from a bundle to the next bundle.
func (c *Client) canRefresh(source Source) bool { return !c.opts.Fetcher.Offline() && !source.Imported }

func (c *Client) refreshOrWarn(ctx context.Context, source Source) Source {
	refreshed, err := c.refresh(ctx, source)
	if err == nil {
		return refreshed
	}
	if ctx.Err() == nil && !errors.Is(err, cache.ErrLocked) {
		c.log.Warn(fmt.Sprintf("could not refresh the %s feed, so going on with data that is %s old", source.Ecosystem, wording.Age(c.age(source.AsOf))), "cause", err)
	}
	return source
}

// refresh syncs a feed from its own source, unless another process is at it.
func (c *Client) refresh(ctx context.Context, source Source) (Source, error) {
	lock, err := c.root.TryLock(c.manifestPath(source.Ecosystem))
	if err != nil {
		return Source{}, err
	}
	defer lock.Unlock()
	if latest, err := c.FeedSource(source.Ecosystem); err == nil && !latest.SyncedAt.Equal(source.SyncedAt) {
		return latest, nil
	}
	location := source.Origin
	// The manifest holds no credentials, but the setting for the same place may.
	if configured, err := c.bucketAt(c.opts.Feed); err == nil && configured.base != nil && configured.String() == location {
		location = c.opts.Feed
	}
	from, err := c.bucketAt(location)
	if err != nil {
		return Source{}, err
	}
	c.log.Debug("refreshing a feed", "ecosystem", source.Ecosystem, "source", fetch.Redact(location))
	result, err := c.syncLocked(ctx, source.Ecosystem, from, SyncOptions{})
	for _, bad := range result.Bad {
		c.log.Warn("a record of the "+source.Ecosystem+" feed cannot be read", "name", bad.Name, "cause", bad.Reason)
	}
	return result.Source, err
}
