package osv

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"testing"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/advisory"
	"github.com/larder-cli/larder/pkg/internal/osvapi"
)

func january(day int) time.Time { return time.Date(2025, time.January, day, 0, 0, 0, 0, time.UTC) }

func recordOf(id string, day int) json.RawMessage {
	return fmt.Appendf(nil, `{"id":%q,"modified":%q,"affected":[{"package":{"ecosystem":"npm","name":%[1]q},"versions":["1.0.0"]}]}`,
		id, january(day).Format(time.RFC3339))
}

func sourceOf(records ...json.RawMessage) Source {
	var tally advisory.Tally
	for _, raw := range records {
		tally.Add(advisory.SumOf(raw), advisory.ModifiedOf(raw).Time)
	}
	return Source{Ecosystem: "npm", Imported: true}.withContent(tally.Count(), tally.Newest, tally.Digest())
}

func newTestClient(t *testing.T) *Client {
	return New(cache.New(t.TempDir(), cache.Options{}), Options{})
}

func importFeed(t *testing.T, c *Client, feed FeedImport, records ...json.RawMessage) error {
	before, _ := c.FeedSource("npm")
	staged, err := c.StageFeed(t.Context(), feed, func(yield func(json.RawMessage, error) bool) {
		for _, raw := range records {
			if !yield(raw, nil) {
				return
			}
		}
	})
	if after, _ := c.FeedSource("npm"); after != before {
		t.Errorf("staging changed the feed to %+v", after)
	}
	if err != nil {
		return err
	}
	defer staged.Discard()
	return staged.Install(t.Context())
}

func TestImportsAndDeltas(t *testing.T) {
	a, b, laterA := recordOf("a", 1), recordOf("b", 2), recordOf("a", 3)
	first, second := sourceOf(a, b), sourceOf(laterA)
	delta := FeedImport{Source: second, Base: first.Digest, Removed: []string{"b"}}
	c := newTestClient(t)
	expect := func(err, want error, held Source) {
		t.Helper()
		if got, _ := c.FeedSource("npm"); !errors.Is(err, want) || got.Epoch != held.Epoch {
			t.Fatalf("got %v and the epoch %q, want %v and %q", err, got.Epoch, want, held.Epoch)
		}
	}
	expect(importFeed(t, c, delta, laterA), ErrNoBase, Source{})
	if err := importFeed(t, c, FeedImport{Source: first}, a); fault.KindOf(err) != fault.Unverified {
		t.Errorf("a feed that lacks a record gives %v", err)
	}
	expect(importFeed(t, c, FeedImport{Source: first}, a, b), nil, first)

	snapshot, err := c.OpenFeed("npm")
	if err != nil {
		t.Fatal(err)
	}
	defer snapshot.Close()
	expect(importFeed(t, c, delta, laterA), nil, second)
	expect(importFeed(t, c, delta, laterA), nil, second)
	if raw, err := snapshot.Record("b"); string(raw) != string(b) {
		t.Errorf("an open feed lost a record: %v", err)
	}
	expect(importFeed(t, c, FeedImport{Source: first}, a, b), ErrOlder, second)
	expect(importFeed(t, c, FeedImport{Source: first, AllowOlder: true}, a, b), nil, first)
}

func TestTheSameRecordsKeepOnlyACheckThatWasVouchedFor(t *testing.T) {
	a := recordOf("a", 1)
	for unsigned, want := range map[bool]time.Time{false: january(9), true: january(5)} {
		c := newTestClient(t)
		first, second := sourceOf(a), sourceOf(a)
		first.CheckedAt, first.Unsigned, second.CheckedAt = january(9), unsigned, january(5)
		err := errors.Join(importFeed(t, c, FeedImport{Source: first}, a), importFeed(t, c, FeedImport{Source: second}))
		if got, _ := c.FeedSource("npm"); err != nil || !got.AsOf.Equal(want) {
			t.Errorf("over a feed with unsigned %t: as of %v (%v)", unsigned, got.AsOf, err)
		}
	}
}

func TestWhichFeedIsOlder(t *testing.T) {
	feed := func(newest, checked int) Source {
		source := Source{SyncedAt: january(20)}
		if checked > 0 {
			source.CheckedAt = january(checked)
		}
		return source.withContent(1, january(newest), "")
	}
	for name, c := range map[string]struct {
		offered, held Source
		older         bool
	}{
		"an earlier newest record":              {feed(1, 0), feed(2, 0), true},
		"a later one, from a plain mirror":      {feed(3, 0), feed(2, 9), false},
		"the newest record has left OSV":        {feed(1, 9), feed(2, 5), false},
		"the same newest record, checked first": {feed(2, 5), feed(2, 9), true},
		"the same newest record, never checked": {feed(2, 0), feed(2, 0), false},
	} {
		if c.offered.isOlderThan(c.held) != c.older {
			t.Errorf("%s: want older to be %t", name, c.older)
		}
	}
}

func TestAFeedIsAsOldAsItsLastCheckAgainstOSV(t *testing.T) {
	now := january(20)
	for _, c := range []struct {
		location, checkedAt string
		newest, want        time.Time
	}{
		{DefaultFeed + "/", "", january(1), now},
		{"https://mirror.example.org", "", january(1), january(1)},
		{"https://mirror.example.org", "2025-01-10T00:00:00Z", january(1), january(10)},
		{"https://mirror.example.org", "2099-01-01T00:00:00Z", january(1), now},
		{"https://mirror.example.org", "", january(31), now},
	} {
		from, err := newTestClient(t).bucketAt(c.location)
		got := from.describe(now, http.Header{osvapi.CheckedAtHeader: {c.checkedAt}}).withContent(1, c.newest, "")
		if err != nil || !got.AsOf.Equal(c.want) {
			t.Errorf("%+v: as of %v (%v)", c, got.AsOf, err)
		}
	}
}

func TestMigrationReplacesNoEntry(t *testing.T) {
	s := newTestClient(t).store
	s.save("a", recordOf("a", 2), "", provenance{AsOf: january(2)})
	s.migrate(&envelope{SchemaVersion: envelopeVersion, Key: "a", Source: sourceMigration, Payload: recordOf("a", 1)})
	if got := s.load("a").entry; got.Source != sourceFetch {
		t.Errorf("the entry is now %s", got.Payload)
	}
}
