package osv

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"os"
	"slices"
	"time"

	"github.com/larder-cli/larder/pkg/fault"
)

// FeedImport describes a feed that arrives by other means than a sync.
type FeedImport struct {
	// Source is the feed as its exporter held it, with Imported and Unsigned set
	// by the importer. The records must add up to its Digest.
	Source Source
	// Base makes the records a delta: it is the Digest of the feed that they
	// change, which must be the one held. Removed are the ids that have left it.
	Base    string
	Removed []string
	// AllowOlder accepts a feed that is older than the one held.
	AllowOlder bool
}

// StagedFeed is a complete index that no reader sees yet.
type StagedFeed struct {
	client     *Client
	build      *indexBuild
	source     Source
	allowOlder bool
}

// StageFeed builds an index from records and checks it, so that a caller can
// stage several and then install all or none. Defer [StagedFeed.Discard].
// A missing base is [ErrNoBase], and an older feed [ErrOlder].
//
// If the cache holds the very same records, they are not read, and installing
// changes only what is known of their age and origin.
func (c *Client) StageFeed(ctx context.Context, feed FeedImport, records iter.Seq2[json.RawMessage, error]) (*StagedFeed, error) {
	feed.Source.Ecosystem, feed.Source.Kind = baseOf(feed.Source.Ecosystem), KindFeed
	staged := &StagedFeed{client: c, allowOlder: feed.AllowOlder}
	if held, sound := c.soundFeed(feed.Source.Ecosystem); sound {
		held.Close()
		if held.source.Digest == feed.Source.Digest {
			staged.source = feed.Source.withContent(held.source.Records, held.source.Modified, held.source.Digest)
			return staged, nil
		}
	}
	err := staged.fill(ctx, feed, records)
	if err == nil {
		_, err = c.succeed(staged.source, feed.AllowOlder)
	}
	if err != nil {
		staged.Discard()
		return nil, err
	}
	return staged, nil
}

func (s *StagedFeed) fill(ctx context.Context, feed FeedImport, records iter.Seq2[json.RawMessage, error]) (err error) {
	name := feed.Source.Ecosystem
	if s.build, err = s.client.startBuild(name, feed.Source.Records); err != nil {
		return err
	}
	if err := s.build.add(ctx, numbered(records)); err != nil {
		return err
	}
	if bad := s.build.bad; len(bad) > 0 {
		return fault.Invalid.Errorf("the %s feed: %s: %s", name, bad[0].Name, bad[0].Reason)
	}
	if feed.Base != "" {
		if err := s.client.applyDelta(ctx, s.build, feed); err != nil {
			return err
		}
	}
	if s.source, err = s.build.finish(feed.Source); err != nil {
		return err
	}
	if s.source.Digest != feed.Source.Digest {
		return fault.Unverified.Errorf("the records of the %s feed do not add up to its digest", name)
	}
	return nil
}

func numbered(records iter.Seq2[json.RawMessage, error]) iter.Seq2[incoming, error] {
	return func(yield func(incoming, error) bool) {
		number := 0
		for raw, err := range records {
			// Records are read in rounds, and the caller may reuse its buffer.
			if number++; !yield(incoming{name: fmt.Sprintf("record %d", number), raw: slices.Clone(raw)}, err) {
				return
			}
		}
	}
}

func (c *Client) applyDelta(ctx context.Context, build *indexBuild, delta FeedImport) error {
	refuse := func(reason string) error {
		return fault.Invalid.Errorf("%w: the changes to %s apply to the feed %.16s, and the cache holds %s", ErrNoBase, build.ecosystem, delta.Base, reason).
			WithHint("import the bundles before this one first, or a full one")
	}
	held, err := c.OpenFeed(build.ecosystem)
	if errors.Is(err, ErrNoData) {
		return refuse("none")
	}
	if err != nil {
		return err
	}
	defer held.Close()
	if digest := held.source.Digest; digest != delta.Base {
		return refuse(fmt.Sprintf("%.16s", digest))
	}
	refs, err := held.index.List()
	if err != nil {
		return held.fail(err)
	}
	removed := slices.Sorted(slices.Values(delta.Removed))
	return build.carryOver(ctx, held, refs, func(id string) bool {
		_, gone := slices.BinarySearch(removed, id)
		return !gone
	})
}

// Source describes the staged feed.
func (s *StagedFeed) Source() Source { return s.source }

// Discard removes the index, unless it was installed.
func (s *StagedFeed) Discard() {
	if s.build != nil {
		s.build.discard()
	}
}

// Install makes the feed the current one, atomically.
func (s *StagedFeed) Install(ctx context.Context) error {
	lock, err := s.client.root.Lock(ctx, s.client.manifestPath(s.source.Ecosystem))
	if err != nil {
		return err
	}
	defer lock.Unlock()
	installed, err := s.client.install(s.build, s.source, s.allowOlder)
	if err == nil {
		s.source = installed
	}
	return err
}

// succeed returns source as it will stand once it replaces the feed held, or refuses it as older.
func (c *Client) succeed(source Source, allowOlder bool) (Source, error) {
	held, err := c.FeedSource(source.Ecosystem)
	switch {
	case err != nil: // With no feed to be read there is none to protect.
	case held.Digest == source.Digest:
		// The same records are as current as either copy says, but no unsigned time may pass for a signed one.
		if !held.Unsigned || source.Unsigned {
			source.CheckedAt = later(source.CheckedAt, held.CheckedAt)
		}
		source = source.withContent(source.Records, source.Modified, source.Digest)
	case !allowOlder && source.isOlderThan(held):
		return Source{}, fault.Invalid.Errorf("%w: %s has %s as of %s, and the cache as of %s", ErrOlder,
			source.Origin, source.Ecosystem, source.AsOf.Format(time.RFC3339), held.AsOf.Format(time.RFC3339)).
			WithHint("pass --allow-older to go back to it")
	}
	return source, nil //nolint:nilerr // See the first case.
}

// isOlderThan trusts checks against OSV over the newest record, which may since have left the feed.
func (s Source) isOlderThan(held Source) bool {
	if !s.CheckedAt.IsZero() && !s.CheckedAt.Before(held.AsOf) {
		return false
	}
	if s.Modified.Equal(held.Modified) {
		return !s.CheckedAt.IsZero() && !held.CheckedAt.IsZero()
	}
	return s.Modified.Before(held.Modified)
}

// install switches to a finished build, or with none renews the manifest. The caller holds the feed's lock.
func (c *Client) install(build *indexBuild, source Source, allowOlder bool) (Source, error) {
	source, err := c.succeed(source, allowOlder)
	if err != nil {
		return Source{}, err
	}
	previous, previousErr := c.FeedSource(source.Ecosystem)
	if build != nil {
		err = build.file.CommitAs(c.indexPath(source))
	} else if previous.Digest != source.Digest {
		err = fault.Incomplete.Errorf("another process has just replaced the %s feed", source.Ecosystem).WithHint("try again")
	}
	if err != nil {
		return Source{}, err
	}
	if err := c.writeManifest(source); err != nil {
		return Source{}, err
	}
	if previousErr == nil && c.indexPath(previous) != c.indexPath(source) {
		// Readers keep what they have open. Where that bars removal, the collector does it later.
		_ = os.Remove(c.indexPath(previous))
	}
	feed, err := c.openCurrent(source)
	if err != nil {
		return Source{}, err
	}
	defer feed.Close()
	return source, c.store.adopt(feed)
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
