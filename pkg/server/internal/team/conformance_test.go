package team_test

import (
	"encoding/base64"
	"fmt"
	"reflect"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"time"

	"github.com/larder-cli/larder/pkg/internal/sqldb"
	"github.com/larder-cli/larder/pkg/memo"
	"github.com/larder-cli/larder/pkg/server/internal/team"
)

func TestConformance(t *testing.T) {
	runLaws(t, map[string]func(*fixture){
		"an entry comes back as it was sent":          entryRoundTrips,
		"namespaces are apart":                        namespacesAreApart,
		"the first author keeps a shared key":         firstAuthorKeepsKey,
		"quotas count decoded bytes":                  quotasCountBytes,
		"quotas are exact under concurrency":          quotasAreExact,
		"the cap evicts what was used longest ago":    capEvictsOldest,
		"invalidation is transitive":                  invalidationIsTransitive,
		"invalidation ends on cycles and self-edges":  invalidationEndsOnCycles,
		"invalidation stays in its namespace":         invalidationStaysHome,
		"a dropped entry can be stored again":         droppedEntryReturns,
		"unused entries age out":                      unusedEntriesAgeOut,
		"a damaged entry is a miss, and can be found": damageIsAMiss,
	})
}

func entryRoundTrips(f *fixture) {
	detail := team.Detail{
		ToolKind: "re\x00ad'", FileRoots: []memo.FileRoot{{Path: "a/é.go", ExpectedHash: "stat:1"}}, UpstreamKeys: []string{"b", "a", "b"},
	}
	for _, payload := range []string{"", "\x00\xff binary"} {
		f.persist(team.Write{User: "alice", Key: "k", Detail: detail, Payload: []byte(payload)})
		want := memo.LookupResponse{
			Kind: memo.Hit, Payload: base64.StdEncoding.EncodeToString([]byte(payload)), Bytes: uint64(len(payload)),
			ToolKind: detail.ToolKind, FileRoots: detail.FileRoots, UpstreamKeys: detail.UpstreamKeys,
		}
		if got := f.lookup("alice", "k"); !reflect.DeepEqual(got, want) {
			f.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func namespacesAreApart(f *fixture) {
	f.put("alice", "private", 3)
	f.share("alice", "public", 5)
	f.expect(memo.Miss, "bob", "private")
	if got := f.lookup("bob", "public"); !got.FromShared || got.Provenance.AuthorUserID != "alice" {
		f.Errorf("bob's shared hit is %+v", got)
	}
	if got := f.lookup("alice", "public"); got.FromShared || got.Provenance != nil {
		f.Errorf("alice's own hit is %+v", got)
	}
	got, err := f.store.Lookup(f.Context(), team.Query{User: "bob", Key: "public"})
	f.equal("a strictly private look-up", got.Kind, memo.Miss, err)
	f.equal("the stats", f.stats("alice"), memo.StatsResponse{
		UserID: "alice", UserBytesUsed: 8, UserEntryCount: 2, SharedEntryCount: 1, SharedBytesUsed: 5, GlobalBytesUsed: 13,
	})
}

func firstAuthorKeepsKey(f *fixture) {
	f.equal("alice's promotion", f.share("alice", "k", 1).PromotedToShared, true)
	f.equal("bob's promotion", f.share("bob", "k", 2).PromotedToShared, false)
	f.equal("bob's own size", f.lookup("bob", "k").Bytes, uint64(2))
	f.equal("the shared size", f.lookup("carol", "k").Bytes, uint64(1))
	f.share("alice", "k", 3)
	f.equal("the size after its author's update", f.lookup("carol", "k").Bytes, uint64(3))
}

func quotasCountBytes(f *fixture) {
	f.setQuota("alice", 10)
	f.equal("the use", f.share("alice", "a", 6).BytesUsedAfter, uint64(6))
	f.equal("one byte too many", f.put("alice", "b", 5), memo.PersistResponse{Kind: memo.QuotaExceeded, BytesUsed: 6, BytesQuota: new(uint64(10))})
	f.expect(memo.Miss, "alice", "b")
	f.equal("an exact fit", f.put("alice", "b", 4).BytesUsedAfter, uint64(10))
	f.equal("a smaller replacement", f.put("alice", "a", 5).BytesUsedAfter, uint64(9))
	f.equal("a larger replacement", f.put("alice", "a", 7).Kind, memo.QuotaExceeded)
	f.equal("what it would have replaced", f.lookup("alice", "a").Bytes, uint64(5))
	f.invalidate("alice", "a")
	f.equal("the use after a drop", f.stats("alice").UserBytesUsed, uint64(4))
}

func quotasAreExact(f *fixture) {
	f.setQuota("alice", 100)
	stores := []team.Store{f.store, f.open(0)}
	var stored atomic.Int64
	var writers sync.WaitGroup
	for i := range 60 {
		writers.Go(func() {
			response, err := stores[i%2].Persist(f.Context(), entry("alice", fmt.Sprint(i), 7))
			if err != nil {
				f.Error(err)
			} else if response.Kind == memo.Stored {
				stored.Add(1)
			}
		})
	}
	writers.Wait()
	stats := f.stats("alice")
	f.equal("stored, counted and charged", []uint64{uint64(stored.Load()), stats.UserEntryCount, stats.UserBytesUsed}, []uint64{14, 14, 98})
}

func capEvictsOldest(f *fixture) {
	f.store = f.open(30)
	for _, key := range []string{"a", "b", "c"} {
		f.share("alice", key, 10)
	}
	f.store.Touch(team.Ref{Namespace: team.Shared, Key: "a"})
	f.share("alice", "d", 10)
	f.expect(memo.Miss, "bob", "b")
	f.expect(memo.Hit, "bob", "a", "c", "d")
	f.expect(memo.Hit, "alice", "b")

	other := f.open(30)
	other.Touch(team.Ref{Namespace: team.Shared, Key: "c"})
	saved, err := other.SaveUses(f.Context(), 10)
	f.equal("the uses that another process saved", saved, 1, err)
	f.share("alice", "e", 20)
	f.expect(memo.Miss, "bob", "a", "d")
	f.equal("an entry larger than the cap", f.share("alice", "f", 31).PromotedToShared, false)
	f.expect(memo.Hit, "bob", "c", "e")
	stats := f.stats("bob")
	f.equal("shared bytes and evictions", []uint64{stats.SharedBytesUsed, stats.SharedEvictionsTotal}, []uint64{30, 3})
}

func invalidationIsTransitive(f *fixture) {
	f.put("alice", "a", 1, "file")
	f.share("alice", "b", 1, "a")
	f.put("bob", "c", 1, "b", "a")
	f.put("bob", "aside", 1, "other")
	f.equal("the count", f.invalidate(team.Everywhere, "file"), 3)
	f.expect(memo.Invalidated, "alice", "a", "b")
	f.expect(memo.Invalidated, "bob", "b", "c")
	f.expect(memo.Hit, "bob", "aside")
	f.equal("the count again", f.invalidate(team.Everywhere, "file"), 0)
	f.equal("the bytes left", f.stats("bob").GlobalBytesUsed, uint64(1))
}

func invalidationEndsOnCycles(f *fixture) {
	f.share("alice", "alone", 1)
	f.equal("an entry that lists only itself", f.invalidate(team.Everywhere, "alone"), 1)
	f.expect(memo.Invalidated, "bob", "alone")
	f.put("alice", "a", 1, "c")
	f.put("alice", "b", 1, "a")
	f.put("alice", "c", 1, "b")
	f.equal("a cycle", f.invalidate("alice", "b"), 3)
	f.persist(team.Write{User: "alice", Key: "plain"})
	f.equal("an entry that does not list itself", f.invalidate("alice", "plain"), 0)
}

func invalidationStaysHome(f *fixture) {
	f.share("alice", "a", 1, "file")
	f.put("bob", "a", 1, "file")
	f.put("alice", "link", 1, "file")
	f.put("bob", "beyond", 1, "link")
	f.equal("the count", f.invalidate("bob", "file"), 1)
	f.expect(memo.Invalidated, "bob", "a")
	f.expect(memo.Hit, "bob", "beyond")
	f.expect(memo.Hit, "carol", "a")
	f.expect(memo.Hit, "alice", "a", "link")
}

func droppedEntryReturns(f *fixture) {
	f.share("alice", "k", 1, "file")
	f.invalidate(team.Everywhere, "file")
	f.equal("another author's promotion", f.share("bob", "k", 2).PromotedToShared, true)
	f.equal("what alice gets now", f.lookup("alice", "k").Bytes, uint64(2))
	f.put("alice", "k", 3)
	f.equal("an edge that no entry has any more", f.invalidate(team.Everywhere, "file"), 0)
	f.invalidate(team.Everywhere, "k")
	f.check(f.sql.ForgetDropped(f.Context(), time.Now().Add(time.Hour)))
	f.expect(memo.Miss, "alice", "k")
}

func unusedEntriesAgeOut(f *fixture) {
	f.put("alice", "idle", 1)
	f.put("alice", "used", 2)
	f.clock.Add(int64(2 * time.Hour))
	f.store.Touch(team.Ref{Namespace: "alice", Key: "used"})
	f.put("alice", "new", 4)
	removed, err := f.sql.RemoveUnused(f.Context(), time.Now().Add(time.Hour))
	f.equal("the count", removed, 1, err)
	f.expect(memo.Miss, "alice", "idle")
	f.equal("the use", f.stats("alice").UserBytesUsed, uint64(6))
}

func damageIsAMiss(f *fixture) {
	f.put("alice", "k", 4)
	f.put("alice", "sound", 4)
	f.check(f.db.Write(f.Context(), func(tx *sqldb.Tx) error {
		_, err := tx.Exec(f.Context(), "UPDATE larder.team_bodies SET payload = $1 WHERE key = 'k'", []byte(strings.Repeat("y", 4)))
		return err
	}))
	f.expect(memo.Miss, "alice", "k")
	damaged, err := f.sql.Damaged(f.Context())
	f.equal("the damaged entries", damaged, []team.Ref{{Namespace: "alice", Key: "k"}}, err)
	f.check(f.sql.Remove(f.Context(), damaged))
	f.equal("the use", f.stats("alice").UserBytesUsed, uint64(4))
}
