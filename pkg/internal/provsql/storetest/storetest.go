// Package storetest is the conformance suite of [prov.Store].
package storetest

import (
	"strings"
	"testing"
	"time"

	"github.com/larder-cli/larder/pkg/internal/prov"
)

// Run checks the stores that open makes. Each must be empty, and use the given clock.
func Run(t *testing.T, open func(t *testing.T, now func() time.Time) prov.Store) {
	for name, test := range map[string]func(*subject){
		"a record comes back whole":          testRoundTrip,
		"offers are settled by one rule":     testOutcomes,
		"one of many racing verdicts stands": testRacingPuts,
		"lists page and filter":              testList,
		"a trigger only supersedes":          testSupersede,
		"uses count and slide":               testTouch,
		"each kind picks its decisions":      testRevocationKinds,
		"a lift frees what no other covers":  testLift,
		"a revocation beats a racing put":    testRacingRevocation,
		"an import is all or nothing":        testImport,
		"chunks are verified":                testChunks,
		"eviction spares the imported":       testEviction,
		"removal spares what was used":       testRemove,
	} {
		t.Run(name, func(t *testing.T) {
			s := &subject{T: t, now: time.Now().UTC().Truncate(time.Second)}
			s.store = open(t, func() time.Time { return s.now })
			test(s)
		})
	}
}

type subject struct {
	*testing.T
	store prov.Store
	now   time.Time
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func (s *subject) ok(err error) {
	s.Helper()
	if err != nil {
		s.Fatal(err)
	}
}

func equal[T comparable](s *subject, what string, got, want T) {
	s.Helper()
	if got != want {
		s.Fatalf("%s: got %v, want %v", what, got, want)
	}
}

// hash returns one hex digit, repeated.
func hash(digit string) prov.Hash { return prov.Hash("sha256:" + strings.Repeat(digit, 64)) }

// record returns a decision made now, all of whose hashes are of one digit.
func (s *subject) record(digit string) *prov.Record {
	h := hash(digit)
	return &prov.Record{Origin: prov.OriginServer, Claim: prov.Claim{
		Decision:   prov.Decision{DigestVersion: prov.DigestVersion, VeriKey: h, VerdictHash: h, ProofRoot: h, CreatedAt: s.now, ExpiresAt: s.now.Add(time.Hour)},
		PolicyHash: h, SignerSetHash: h, Signers: []prov.Hash{h}, FeedEpoch: "epoch-" + digit,
	}}
}

func (s *subject) put(record *prov.Record, want prov.Outcome) {
	s.Helper()
	equal(s, "the outcome", must(s.store.Put(s.Context(), record))[0].Outcome, want)
}

func (s *subject) get(digit string) *prov.Record { return must(s.store.Get(s.Context(), hash(digit))) }

func (s *subject) status(digit string, want prov.Status) {
	s.Helper()
	equal(s, "the status of "+digit, s.get(digit).Status(s.now), want)
}

func (s *subject) revocation(by prov.Kind, value string) prov.Revocation {
	return must(prov.NewRevocation(by, value, "a reason", "an actor", s.now))
}

func (s *subject) revoke(entry prov.Revocation, affected int64) prov.Revocation {
	s.Helper()
	stored, added, err := s.store.Revoke(s.Context(), entry)
	s.ok(err)
	equal(s, "added", added, true)
	equal(s, "the decisions affected by "+string(entry.By), stored.EntriesAffected, affected)
	return stored
}

// evidence returns three chunks of ten bytes.
func evidence(letter string) []*prov.Chunk {
	return must(prov.Cut([]byte(strings.Repeat(letter, 28)+"12"), 10))
}

func (s *subject) held(chunks []*prov.Chunk) int {
	return len(must(s.store.Chunks(s.Context(), chunks[0].Root, 0, len(chunks))))
}
