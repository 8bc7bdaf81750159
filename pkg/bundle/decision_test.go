package bundle

import (
	"strings"
	"testing"
	"time"

	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/provdb"
)

func (s *side) get(like *prov.Record) (held *prov.Record) {
	check(s.withStore(s.ctx, provdb.Open, func(store prov.Store) (err error) {
		held, err = store.Get(s.ctx, like.Decision.VeriKey)
		return err
	}))
	return held
}

func (s *side) proof(of *prov.Record) (proof prov.Proof) {
	check(s.withStore(s.ctx, provdb.Open, func(store prov.Store) error {
		proof, _ = store.Proof(s.ctx, of.Decision.ProofRoot) // An unknown root has no chunks.
		return nil
	}))
	return proof
}

func TestEachDensityCarriesItsShareOfTheEvidence(t *testing.T) {
	near := newSide(t)
	record, _ := near.decide(strings.Repeat("e", 5*prov.DefaultChunkSize), prov.DefaultChunkSize)
	for density, want := range map[Density]int{Lite: 0, Standard: 3, Strict: 5} {
		far := newSide(t)
		report := must(far.take(KindDecision, near.exportDecision(record, density), near))
		if proof := far.proof(record); report.Chunks != want || proof.Held != want || want > 0 && !proof.Imported {
			t.Errorf("%s: reported %d chunks and holds %+v, want %d", density, report.Chunks, proof, want)
		}
	}
}

func TestAnExpiredDecisionImportsWithItsEvidence(t *testing.T) {
	near, far := newSide(t), newSide(t)
	record, chunks := near.decide("evidence", 3)
	far.now = far.now.AddDate(1, 0, 0)
	report := must(far.take(KindDecision, near.exportDecision(record, Strict), near))
	if report.Status != prov.StatusExpired || far.proof(record).Held != len(chunks) {
		t.Errorf("it is %s, with %+v", report.Status, far.proof(record))
	}
}

func TestAnImportedDecisionLivesNoLongerThanMaxTTL(t *testing.T) {
	near := newSide(t)
	record, _ := near.decide("evidence", 3)
	for kind, file := range map[Kind][]byte{KindDecision: near.exportDecision(record, Lite), KindCache: near.exportCache(nil)} {
		far := newSide(t)
		far.opts.Prov.Limits.MaxTTL = time.Hour
		must(far.take(kind, file, near))
		if got := far.get(record).Decision.ExpiresAt; !got.Equal(far.now.Add(time.Hour)) {
			t.Errorf("from a %s bundle it expires at %s", kind, got)
		}
	}
}

func TestAnUntrustedRecordReplacesNothing(t *testing.T) {
	near, far := newSide(t), newSide(t)
	held, _ := far.decide("the real evidence", 5)
	rival, _ := near.decide("other evidence", 5)
	rival.Decision.VeriKey, rival.FeedEpoch = held.Decision.VeriKey, "2"
	check(near.importProv(near.ctx, func(w prov.Writer) error { must(w.Put(near.ctx, rival)); return nil }))

	report := must(far.ImportDecision(far.ctx, FileOf("rival", near.exportDecision(rival, Strict)), ImportOptions{}))
	if got := far.get(held); report.Outcome != prov.Conflict || got.Decision.VerdictHash != held.Decision.VerdictHash || far.proof(rival).Held != 0 {
		t.Errorf("the outcome is %s, and the cache holds %+v and %+v", report.Outcome, got, far.proof(rival))
	}
}

func TestADecisionsOwnSignatureStillHoldsAfterTheTrip(t *testing.T) {
	near, far := newSide(t), newSide(t)
	record, _ := near.decide("evidence", 3)
	record.Claim = record.Normalized()
	record.Signature = must(record.Sign(near.key))
	check(near.importProv(near.ctx, func(w prov.Writer) error { must(w.Put(near.ctx, record)); return nil }))
	must(far.take(KindDecision, near.exportDecision(record, Lite), near))
	if _, err := far.get(record).Verified(near.trust()); err != nil {
		t.Error(err)
	}
}
