package osv

import (
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"slices"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/advisory"
	"github.com/larder-cli/larder/pkg/internal/feedindex"
	"github.com/larder-cli/larder/pkg/internal/stored"
)

// Feed is one ecosystem's advisories as they were when it was opened, whatever
// is synced meanwhile. It is safe for concurrent use.
type Feed struct {
	client *Client
	source Source
	index  *feedindex.Index
	file   *os.File
	info   fs.FileInfo
}

// RecordInfo identifies one copy of a record.
type RecordInfo struct {
	ID       string
	Modified time.Time
	// Sum is the SHA-256 of the JSON without the white space between its tokens.
	Sum [32]byte
}

// Feeds describes the feeds in the cache, in order of ecosystem. Those that can
// be read are returned even with an error about others.
func (c *Client) Feeds() ([]Source, error) {
	paths, err := listJSON(c.feedsDir())
	sources := []Source{}
	for _, path := range paths {
		source, readErr := c.loadManifest(path)
		if readErr == nil {
			sources = append(sources, source)
		} else if !cache.IsAbsent(readErr) {
			err = errors.Join(err, readErr)
		}
	}
	slices.SortFunc(sources, func(a, b Source) int { return strings.Compare(a.Ecosystem, b.Ecosystem) })
	return sources, err
}

// FeedSource describes one feed without opening its index. With no such feed the error is [ErrNoData].
func (c *Client) FeedSource(ecosystem string) (Source, error) {
	name := baseOf(ecosystem)
	source, err := c.loadManifest(c.manifestPath(name))
	if cache.IsAbsent(err) {
		return Source{}, noDataError(name, "in the cache").WithHint("%s", syncHint(name))
	}
	return source, err
}

func (c *Client) loadManifest(path string) (Source, error) {
	source, info, err := c.readManifest(path, path)
	if err == nil || cache.IsAbsent(err) {
		return source, err
	}
	return Source{}, c.setAside(path, info, err).WithHint("sync that feed again with `larder osv sync ECOSYSTEM`, or import it again")
}

// OpenFeed opens the feed of an ecosystem. With no such feed the error is [ErrNoData].
func (c *Client) OpenFeed(ecosystem string) (*Feed, error) {
	source, err := c.FeedSource(ecosystem)
	if err != nil {
		return nil, err
	}
	return c.openCurrent(source)
}

// soundFeed opens a feed if there is one and every byte of it passes its checksum.
func (c *Client) soundFeed(name string) (*Feed, bool) {
	feed, err := c.OpenFeed(name)
	if err != nil {
		return nil, false
	}
	if feed.fail(feed.index.Verify()) != nil {
		feed.Close()
		return nil, false
	}
	return feed, true
}

// openCurrent follows the manifest if a sync has removed the index since source was read.
func (c *Client) openCurrent(source Source) (*Feed, error) {
	for {
		feed, err := c.openIndex(source, c.indexPath(source))
		if err == nil {
			return feed, nil
		}
		if !cache.IsAbsent(err) {
			return nil, feed.fail(err)
		}
		latest, err := c.FeedSource(source.Ecosystem)
		if err != nil {
			return nil, err
		}
		if latest.Digest == source.Digest && latest.SyncedAt.Equal(source.SyncedAt) {
			return nil, fault.Incomplete.Errorf("the %s feed has lost its index, %s", source.Ecosystem, c.indexPath(source)).
				WithHint("%s", source.repairHint())
		}
		source = latest
	}
}

// openIndex changes nothing. With an error, the feed serves only to report it.
func (c *Client) openIndex(source Source, path string) (feed *Feed, err error) {
	feed = &Feed{client: c, source: source}
	if feed.file, feed.info, err = cache.Open(path); err != nil {
		return feed, err
	}
	feed.index, err = feedindex.Open(feed.file, feed.info.Size())
	if err == nil && (feed.index.Digest != source.Digest || feed.index.Ecosystem != source.Ecosystem) {
		err = stored.Corrupt("it is not the index that its manifest names")
	}
	if err != nil {
		feed.Close()
	}
	return feed, err
}

// fail words a failure to read the index, and sets a damaged one aside.
func (f *Feed) fail(err error) error {
	if err == nil {
		return nil
	}
	return f.client.setAside(f.client.indexPath(f.source), f.info, err).WithHint("%s", f.source.repairHint())
}

func (c *Client) setAside(path string, info fs.FileInfo, err error) *fault.Error {
	reason, bad := stored.Reason(err)
	if !bad {
		return fault.Incomplete.Errorf("read a feed: %w", err)
	}
	c.root.Quarantine(path, info, reason, err)
	if reason != cache.Corrupt {
		return fault.Incomplete.Errorf("the feed file %s: %w", path, err)
	}
	return fault.Unverified.Errorf("the feed file %s: %w", path, err)
}

// Source describes the feed.
func (f *Feed) Source() Source { return f.source }

// Close releases the feed's file.
func (f *Feed) Close() { _ = f.file.Close() }

// List returns every record, withdrawn ones too, in order of id.
func (f *Feed) List() ([]RecordInfo, error) {
	refs, err := f.index.List()
	infos := make([]RecordInfo, len(refs))
	for i, ref := range refs {
		infos[i] = infoOf(ref)
	}
	return infos, f.fail(err)
}

// Record returns a record as its source wrote it. If the feed has none with that id, the error is [ErrNotFound].
func (f *Feed) Record(id string) (json.RawMessage, error) {
	ref, found, err := f.index.Find(id)
	if err != nil {
		return nil, f.fail(err)
	}
	if !found {
		return nil, fault.No.Errorf("%w: the %s feed has no %s", ErrNotFound, f.source.Ecosystem, id)
	}
	raw, err := f.index.Read(ref)
	return raw, f.fail(err)
}

func (f *Feed) record(id string) ([]byte, error) { return f.Record(id) }

func (f *Feed) covers(q question) bool { return q.coveredBy(f.index.Suffixes) }

func (f *Feed) entries(name string) ([]advisory.Entry, error) {
	entries, err := f.index.Entries(name)
	return entries, f.fail(err)
}

func (s Source) repairHint() string {
	if s.Imported {
		return "import the bundle again"
	}
	return syncHint(s.Ecosystem)
}

func syncHint(name string) string {
	if strings.ContainsAny(name, " []") {
		name = "'" + name + "'"
	}
	return fmt.Sprintf("run `larder osv sync %s`", name)
}
