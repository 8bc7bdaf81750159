package bundle

import (
	"bytes"
	"maps"
	"testing"

	"pgregory.net/rapid"

	"github.com/larder-cli/larder/internal/testkit"
	"github.com/larder-cli/larder/pkg/osv"
)

func TestAChainOfDeltasKeepsAFeedTheSame(t *testing.T) {
	near, far := newSide(t), newSide(t)
	var last []byte
	testkit.Property(t, func(t *rapid.T) {
		records := map[string][]byte{"NEWEST": advisoryJSON("NEWEST", 28)}
		ids := rapid.SampledFrom([]string{"A-1", "a-1", "RHSA-2025:1", "B 2", "C%3", "removed"})
		for id, day := range rapid.MapOf(ids, rapid.IntRange(1, 2)).Draw(t, "records") {
			records[id] = advisoryJSON(id, day)
		}
		near.sync(records)
		last, far.now = near.exportCache(last), near.now
		if _, err := far.take(KindCache, last, near); err != nil {
			t.Fatal(err)
		}
		if got, want := far.heldFeed("npm"), near.heldFeed("npm"); got.Epoch != want.Epoch || got.Records != len(records) {
			t.Fatalf("got %+v, want %+v", got, want)
		}
	})
}

func TestAFastClockOutsideKeepsNoFeedYoung(t *testing.T) {
	near, far := newSide(t), newSide(t)
	near.sync(map[string][]byte{"A-1": advisoryJSON("A-1", 20)})
	far.now = far.now.AddDate(-1, 0, 0)
	must(far.take(KindCache, near.exportCache(nil), near))
	if got := far.heldFeed("npm").AsOf; !got.Equal(far.now) {
		t.Errorf("the feed is as of %s at %s", got, far.now)
	}
}

func TestAHundredChangedAdvisoriesCostUnderTwoPercent(t *testing.T) {
	near := newSide(t)
	check(must(near.osv.Sync(near.ctx, osv.SyncOptions{Ecosystems: []string{"npm"}, From: testkit.Data(t, "osv")}))[0].Err)
	full := near.exportCache(nil)

	feed := must(near.osv.OpenFeed("npm"))
	defer feed.Close()
	records, changed := map[string][]byte{}, map[string][]byte{}
	listed := must(feed.List())
	for i, info := range listed {
		raw := must(feed.Record(info.ID))
		records[info.ID] = raw
		if i%(len(listed)/100) == 0 && len(changed) < 100 {
			changed[info.ID] = bytes.Replace(raw, []byte("{"), []byte(`{"x_changed":true,`), 1)
		}
	}
	maps.Copy(records, changed)
	near.sync(records)
	delta := near.exportCache(full)
	report := must(near.Verify(near.ctx, FileOf("delta", delta), nil))
	if report.Feeds[0].Carried != 100 || len(delta)*50 >= len(full) {
		t.Errorf("%d records take %d bytes, and the full bundle %d", report.Feeds[0].Carried, len(delta), len(full))
	}
}
