package bundle

import (
	"context"
	"encoding/json"
	"errors"
	"iter"
	"maps"
	"net/url"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/advisory"
	"github.com/larder-cli/larder/pkg/internal/container"
	"github.com/larder-cli/larder/pkg/osv"
	"github.com/larder-cli/larder/pkg/progress"
)

// A feed is an entry with the ids that have left it, and then an entry for each record.
const (
	feedsDir     = "osv/"
	removedName  = "removed"
	recordSuffix = ".json"
)

func feedDir(ecosystem string) string { return feedsDir + url.QueryEscape(ecosystem) + "/" }

func recordName(id string) string { return url.QueryEscape(id) + recordSuffix }

func (e *cacheExport) addFeeds(ctx context.Context) error {
	sources, err := e.osv.Feeds()
	if err != nil {
		return err
	}
	for _, source := range sources {
		if err := e.addFeed(ctx, source.Ecosystem); err != nil {
			return err
		}
	}
	return nil
}

func (e *cacheExport) addFeed(ctx context.Context, ecosystem string) error {
	feed, err := e.osv.OpenFeed(ecosystem)
	if err != nil {
		return err
	}
	defer feed.Close()
	records, err := feed.List()
	if err != nil {
		return err
	}
	dir, source := feedDir(ecosystem), feed.Source()
	stated := feedPart{
		Ecosystem: ecosystem, part: part{Digest: source.Digest, Base: e.held[dir].base()},
		Records: source.Records, BadRecords: source.BadRecords, Source: source.Origin,
		AsOf: source.AsOf, CheckedAt: source.CheckedAt, SyncedAt: source.SyncedAt, Unsigned: source.Unsigned,
	}
	changed, removed := e.held.of(dir).become(records)
	stated.Carried = len(changed)
	e.stated.Feeds = append(e.stated.Feeds, stated)
	e.counted.Feeds = append(e.counted.Feeds, stated.report(removed))
	if err := addJSON(e.w, dir+removedName, removed); err != nil {
		return err
	}
	task := e.opts.Progress.Start("exporting "+ecosystem, progress.Items)
	defer task.Finish()
	for i, id := range changed {
		raw, err := feed.Record(id)
		if err = errors.Join(err, ctx.Err()); err != nil {
			return err
		}
		if err := e.w.AddBytes(dir+recordName(id), raw); err != nil {
			return err
		}
		task.Update(int64(i+1), int64(len(changed)))
	}
	return nil
}

// become turns the listing into that of a feed with these records, and returns the ids that differ.
func (l listing) become(records []osv.RecordInfo) (changed, removed []string) {
	left := maps.Clone(l)
	for _, record := range records {
		name := recordName(record.ID)
		delete(left, name)
		if l.update(name, record.Sum) {
			changed = append(changed, record.ID)
		}
	}
	removed = []string{}
	for _, name := range slices.Sorted(maps.Keys(left)) {
		delete(l, name)
		id, _ := url.QueryUnescape(strings.TrimSuffix(name, recordSuffix)) // No feed has the id of a malformed name.
		removed = append(removed, id)
	}
	return changed, removed
}

func (f feedPart) report(removed []string) FeedReport {
	return FeedReport{Ecosystem: f.Ecosystem, Records: f.Records, Carried: f.Carried, Removed: len(removed), AsOf: f.AsOf}
}

// readFeed reads the feed that head begins.
func (r *cacheRead) readFeed(head container.Entry) error {
	at := len(r.counted.Feeds)
	if at == len(r.stated.Feeds) || head.Name != feedDir(r.stated.Feeds[at].Ecosystem)+removedName {
		return unexpected(head)
	}
	feed := r.stated.Feeds[at]
	var removed []string
	if err := decodeJSON(head, &removed); err != nil {
		return err
	}
	r.counted.Feeds = append(r.counted.Feeds, feed.report(removed))
	dir, unread := feedDir(feed.Ecosystem), feed.Carried
	records := func(yield func(json.RawMessage, error) bool) {
		for entry, err := range head.Following(unread) {
			var raw []byte
			if unread--; err == nil {
				raw, err = r.readRecord(dir, entry)
			}
			if !yield(raw, err) || err != nil {
				return
			}
		}
	}
	if r.feed != nil {
		if err := r.feed(feed, removed, records); err != nil {
			return err
		}
	}
	return drain(records)
}

func (r *cacheRead) readRecord(dir string, entry container.Entry) ([]byte, error) {
	name, inside := strings.CutPrefix(entry.Name, dir)
	if !inside || !strings.HasSuffix(name, recordSuffix) {
		return nil, unexpected(entry)
	}
	raw, err := entry.Bytes(advisory.MaxSize)
	if err == nil && r.listed != nil {
		r.listed.of(dir)[name] = advisory.SumOf(raw)
	}
	return raw, err
}

func drain[T any](items iter.Seq2[T, error]) error {
	for _, err := range items {
		if err != nil {
			return err
		}
	}
	return nil
}
