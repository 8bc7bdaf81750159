package osv

import (
	"encoding/json"
	"errors"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/feedindex"
)

// FeedRecord is a record and the feed that holds it.
type FeedRecord struct {
	RecordInfo
	JSON json.RawMessage
	Feed Source
}

// Lookup returns the records in the feeds that have a name as their id or as an
// alias, in order of id, the latest copy of each. It makes no request. With an
// error, some feed could not be read and the records are those of the others.
func (c *Client) Lookup(name string) ([]FeedRecord, error) {
	return c.lookup(name, true)
}

func (c *Client) lookup(name string, aliases bool) ([]FeedRecord, error) {
	sources, err := c.Feeds()
	var records []FeedRecord
	for _, source := range sources {
		feed, feedErr := c.openCurrent(source)
		if feedErr == nil {
			records, feedErr = feed.appendNamed(records, name, aliases)
			feedErr = feed.fail(feedErr)
			feed.Close()
		}
		err = errors.Join(err, feedErr)
	}
	slices.SortFunc(records, func(a, b FeedRecord) int { return strings.Compare(a.ID, b.ID) })
	return records, err
}

func (f *Feed) appendNamed(records []FeedRecord, name string, aliases bool) ([]FeedRecord, error) {
	ids := []string{name}
	if aliases {
		aliased, err := f.index.Aliased(name)
		if err != nil {
			return records, err
		}
		ids = append(ids, aliased...)
	}
	for _, id := range ids {
		ref, found, err := f.index.Find(id)
		if err != nil {
			return records, err
		}
		held := slices.IndexFunc(records, func(record FeedRecord) bool { return record.ID == id })
		if !found || held >= 0 && !f.supersedes(ref, records[held]) {
			continue
		}
		raw, err := f.index.Read(ref)
		if err != nil {
			return records, err
		}
		if held >= 0 {
			records = slices.Delete(records, held, held+1)
		}
		records = append(records, FeedRecord{RecordInfo: infoOf(ref), JSON: raw, Feed: f.source})
	}
	return records, nil
}

// supersedes prefers the later copy, and of equal ones that in the younger feed.
func (f *Feed) supersedes(ref feedindex.Ref, other FeedRecord) bool {
	if ref.Modified.Equal(other.Modified) {
		return f.source.AsOf.After(other.Feed.AsOf)
	}
	return ref.Modified.After(other.Modified)
}

func infoOf(ref feedindex.Ref) RecordInfo {
	return RecordInfo{ID: ref.ID, Modified: ref.Modified, Sum: ref.Sum}
}

// IDs returns up to limit sorted ids that the cache holds and that start with prefix, for completion.
func (c *Client) IDs(prefix string, limit int) []string {
	var ids []string
	paths, _ := listJSON(c.store.dir()) // What cannot be read offers nothing.
	for _, path := range paths {
		ids = append(ids, stemOf(path))
	}
	sources, _ := c.Feeds()
	for _, source := range sources {
		if feed, err := c.openCurrent(source); err == nil {
			records, _ := feed.List()
			for _, record := range records {
				ids = append(ids, record.ID)
			}
			feed.Close()
		}
	}
	ids = slices.DeleteFunc(ids, func(id string) bool { return !strings.HasPrefix(id, prefix) })
	slices.Sort(ids)
	ids = slices.Compact(ids)
	return ids[:min(len(ids), limit)]
}
