package bundle

import (
	"context"
	"encoding/json"
	"iter"
	"time"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/osv"
)

// stageFeed builds a feed's index, unless the cache has the same records on better authority.
func (i *cacheImport) stageFeed(ctx context.Context, feed feedPart, removed []string, records iter.Seq2[json.RawMessage, error]) error {
	now := i.root.Now().UTC()
	offer := osv.FeedImport{
		Source: osv.Source{
			Ecosystem: feed.Ecosystem, Origin: feed.Source, Records: feed.Records, BadRecords: feed.BadRecords, Digest: feed.Digest,
			// A fast clock on the other side must not keep a feed young.
			CheckedAt: notAfter(feed.CheckedAt, now), SyncedAt: notAfter(feed.SyncedAt, now),
			Imported: true, Unsigned: feed.Unsigned || !i.bundle.trusted,
		},
		Base: feed.Base, Removed: removed, AllowOlder: i.allowOlder,
	}
	held := i.heldFeed(feed.Ecosystem)
	if held.Digest == feed.Digest && offer.Source.Unsigned && !held.Unsigned {
		return nil
	}
	// A delta also fits what lies between its base and itself. The digest of the result shows whether this does.
	pastBase := feed.Base != "" && held.Digest != "" && held.Digest != feed.Base && i.received(feed.Base)
	if pastBase {
		offer.Base = held.Digest
	}
	if !i.allowOlder && held.Digest != "" && held.Digest != feed.Digest && feed.precedes(held, pastBase) {
		return olderFeed(feed, held)
	}
	staged, err := i.osv.StageFeed(ctx, offer, records)
	if pastBase && fault.KindOf(err) == fault.Unverified {
		return noBase("the "+feed.Ecosystem+" feed, which has since been replaced by one that they do not fit", feed.Base)
	}
	if err != nil {
		return err
	}
	i.feeds = append(i.feeds, stagedFeed{StagedFeed: staged, ecosystem: feed.Ecosystem, changes: held.Digest != feed.Digest})
	return nil
}

// precedes covers the cases that [osv.Client.StageFeed] cannot tell: a change
// that left the feed's age as it was, and a delta that would not add up.
func (f feedPart) precedes(held osv.Source, pastBase bool) bool {
	if f.AsOf.Equal(held.AsOf) {
		return f.Base != held.Digest && f.SyncedAt.Before(held.SyncedAt)
	}
	return pastBase && f.AsOf.Before(held.AsOf)
}

func olderFeed(feed feedPart, held osv.Source) error {
	return fault.Invalid.Errorf("%w: its %s feed was synced at %s, and the cache's at %s", osv.ErrOlder,
		feed.Ecosystem, feed.SyncedAt.Format(time.RFC3339), held.SyncedAt.Format(time.RFC3339)).
		WithHint("to go back, import a full bundle with --allow-older")
}

// heldFeed describes the cache's feed, or none if it has none that opens.
func (c *Client) heldFeed(ecosystem string) osv.Source {
	feed, err := c.osv.OpenFeed(ecosystem)
	if err != nil {
		return osv.Source{}
	}
	defer feed.Close()
	return feed.Source()
}

type stagedFeed struct {
	*osv.StagedFeed
	ecosystem string
	changes   bool
}

func notAfter(at, limit time.Time) time.Time {
	if at.After(limit) {
		return limit
	}
	return at
}
