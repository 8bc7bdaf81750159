package storetest

import (
	"errors"
	"fmt"
	"reflect"
	"sync"
	"sync/atomic"
	"time"

	"github.com/larder-cli/larder/pkg/attest"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/prov"
)

func testRoundTrip(s *subject) {
	_, err := s.store.Get(s.Context(), hash("a"))
	equal(s, "an unknown key", errors.Is(err, prov.ErrUnknown), true)

	want := s.record("a")
	want.Decision.ReplaySeed = prov.ReplaySeed{FeedIDs: []string{`it's "é"`, "b"}, RuleIDs: []string{}}
	want.Source, want.Verdict, want.Trust, want.TotalChunks = hash("b"), prov.Fail, &prov.Trust{VEXCoverage: 3}, 7
	want.UnsignedFeeds, want.RuleExpiresAt, want.Vouchers, want.PolicyPath = true, s.now.Add(time.Microsecond), []prov.Hash{hash("c")}, "/p"
	want.Signature, want.UpdatedAt = must(want.Sign(must(attest.GenerateKey()))), s.now
	s.put(want, prov.Created)
	if got := s.get("a"); !reflect.DeepEqual(got, want) {
		s.Fatalf("got %+v\nwant %+v", got, want)
	}

	want.Decision.DigestVersion = "v2"
	_, err = s.store.Put(s.Context(), want)
	equal(s, "a newer digest", fault.KindOf(err), fault.Invalid)
}

func testOutcomes(s *subject) {
	offer := func(origin prov.Origin, verdict, epoch string, want prov.Outcome, standing string) {
		s.Helper()
		record := s.record("a")
		record.Origin, record.Decision.VerdictHash, record.FeedEpoch = origin, hash(verdict), epoch
		s.put(record, want)
		equal(s, "the verdict that stands", s.get("a").Decision.VerdictHash, hash(standing))
	}
	offer(prov.OriginUntrusted, "0", "Z", prov.Created, "0")
	offer(prov.OriginServer, "1", "B", prov.Created, "1")
	offer(prov.OriginServer, "1", "B", prov.Same, "1")
	offer(prov.OriginServer, "2", "B", prov.Conflict, "1")
	offer(prov.OriginServer, "2", "A", prov.Conflict, "1")
	offer(prov.OriginUntrusted, "2", "z", prov.Conflict, "1")
	offer(prov.OriginServer, "2", "a", prov.Replaced, "2") // As bytes, whatever the engine's locale.
	offer(prov.OriginImported, "2", "a", prov.Upgraded, "2")
	offer(prov.OriginLocal, "3", "A", prov.Replaced, "3")
	s.now = s.now.Add(time.Hour)
	s.status("a", prov.StatusExpired)
	offer(prov.OriginServer, "4", "A", prov.Created, "4")
}

func testRacingPuts(s *subject) {
	var created atomic.Int32
	var racers sync.WaitGroup
	for i := range 8 {
		racers.Go(func() {
			record := s.record("a")
			record.Decision.VerdictHash = hash(fmt.Sprint(i))
			if must(s.store.Put(s.Context(), record))[0].Outcome == prov.Created {
				created.Add(1)
			}
		})
	}
	racers.Wait()
	equal(s, "the verdicts that were created", created.Load(), 1)
}

func testList(s *subject) {
	a, b, c := s.record("a"), s.record("b"), s.record("c")
	a.PolicyPath, b.PolicyPath, c.Decision.ExpiresAt = "/p", "/p", s.now
	must(s.store.Put(s.Context(), c, a, b))
	s.revoke(s.revocation(prov.ByVeriKey, hash("a").Hex()), 1)
	for want, filter := range map[string]prov.Filter{
		"abc": {}, "b": {After: hash("a"), Limit: 1}, "bc": {InForce: true}, "c": {ExpiredAt: s.now}, "a": {PolicyPath: "/p", CurrentPolicy: hash("b")},
	} {
		got := ""
		for _, record := range must(s.store.List(s.Context(), filter)) {
			got += record.Decision.VeriKey.Hex()[:1]
		}
		equal(s, "the listing", got, want)
	}
	equal(s, "the count", must(s.store.Count(s.Context())), 3)
}

func testSupersede(s *subject) {
	old := s.record("a")
	s.put(old, prov.Created)
	supersede := func(want int64) {
		s.Helper()
		equal(s, "superseded", must(s.store.Supersede(s.Context(), s.revocation(prov.ByPolicyHash, hash("a").Hex()), []*prov.Record{old})), want)
	}
	supersede(1)
	s.put(old, prov.Same)
	s.status("a", prov.StatusSuperseded)
	s.now = s.now.Add(time.Second)
	s.put(s.record("a"), prov.Created)
	supersede(0)
	s.status("a", prov.StatusLive)
	trail := must(s.store.Revocations(s.Context()))
	equal(s, "one automatic note", len(trail) == 1 && trail[0].Automatic, true)
}

func testTouch(s *subject) {
	s.put(s.record("a"), prov.Created)
	later := s.now.Add(2 * time.Hour)
	s.ok(s.store.Touch(s.Context(), prov.Use{Key: hash("a"), Hits: 2, ExpiresAt: later}, prov.Use{Key: hash("a"), Hits: 1, ExpiresAt: s.now}))
	listed := must(s.store.List(s.Context(), prov.Filter{}))[0]
	equal(s, "the hits", listed.Hits, 3)
	equal(s, "the expiry", listed.Decision.ExpiresAt, later)
	s.now = later
	s.ok(s.store.Touch(s.Context(), prov.Use{Key: hash("a"), ExpiresAt: later.Add(time.Hour)}))
	s.status("a", prov.StatusExpired)
}

func testImport(s *subject) {
	s.put(s.record("b"), prov.Created)
	chunks, stop := evidence("a"), errors.New("stop")
	for _, end := range []error{stop, nil} {
		err := s.store.Import(s.Context(), func(w prov.Writer) error {
			must(w.Put(s.Context(), s.record("a")))
			must(w.PutChunks(s.Context(), chunks...))
			_, _, err := w.Revoke(s.Context(), s.revocation(prov.BySigner, hash("b").Hex()))
			return errors.Join(err, end)
		})
		equal(s, "the import's own error", errors.Is(err, end), true)
		got := fmt.Sprint(must(s.store.Count(s.Context())), s.held(chunks), len(must(s.store.Revocations(s.Context()))), " ", s.get("b").Status(s.now))
		equal(s, "decisions, chunks, revocations and status", got, map[error]string{stop: "1 0 0 live", nil: "2 3 1 revoked"}[end])
	}
}

func testRemove(s *subject) {
	chunks, listed := evidence("a"), s.now
	must(s.store.Put(s.Context(), s.record("a"), s.record("b")))
	must(s.store.PutChunks(s.Context(), chunks...))
	s.now = s.now.Add(time.Second)
	s.ok(s.store.Touch(s.Context(), prov.Use{Key: hash("b"), Hits: 1}))
	gone := must(s.store.Remove(s.Context(), map[prov.Hash]time.Time{hash("a"): listed, hash("b"): listed, chunks[0].Root: listed}))
	equal(s, "removed", len(gone), 2)
	equal(s, "the chunks", s.held(chunks), 0)
	s.status("b", prov.StatusLive)
}
