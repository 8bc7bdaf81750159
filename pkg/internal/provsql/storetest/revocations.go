package storetest

import (
	"fmt"
	"sync"
	"time"

	"github.com/larder-cli/larder/pkg/internal/prov"
)

func testRevocationKinds(s *subject) {
	bystander := s.record("f")
	s.put(bystander, prov.Created)
	for i, by := range []prov.Kind{prov.ByFeedEpoch, prov.BySigner, prov.BySignerSet, prov.ByPolicyHash, prov.ByVeriKey, prov.ByPattern, prov.ByExpired} {
		digit := fmt.Sprint(i)
		record, value := s.record(digit), hash(digit).Hex()
		switch by {
		case prov.ByFeedEpoch:
			value = "epoch-1"
		case prov.ByPattern:
			value = digit + "?" + digit + "*"
		case prov.ByExpired:
			record.Decision.ExpiresAt = s.now
		default:
		}
		s.put(record, prov.Created)
		entry := s.revoke(s.revocation(by, value), 1)
		equal(s, "revoked by", s.get(digit).RevokedBy, entry.ID)
		_, added, err := s.store.Revoke(s.Context(), entry)
		s.ok(err)
		equal(s, "added again", added, false)

		// It lasts, even once the decision itself is gone.
		s.put(record, prov.Revoked)
		must(s.store.Remove(s.Context(), map[prov.Hash]time.Time{hash(digit): s.now}))
		s.put(record, prov.Revoked)
		s.now = s.now.Add(time.Minute)
		s.put(s.record(digit), map[bool]prov.Outcome{true: prov.Revoked, false: prov.Created}[by.Stands()])
		s.status("f", prov.StatusLive)
	}
}

func testLift(s *subject) {
	vouched := s.record("b")
	vouched.Vouchers = []prov.Hash{hash("a")}
	must(s.store.Put(s.Context(), s.record("a"), vouched))
	signer := s.revoke(s.revocation(prov.BySigner, hash("a").Hex()), 2)
	s.now = s.now.Add(time.Minute)
	policy := s.revoke(s.revocation(prov.ByPolicyHash, hash("b").Hex()), 0)
	s.now = s.now.Add(time.Minute)
	s.revoke(s.revocation(prov.Lift, signer.ID), 1)
	s.status("a", prov.StatusLive)
	equal(s, "revoked by", s.get("b").RevokedBy, policy.ID)
	trail := must(s.store.Revocations(s.Context()))
	equal(s, "the trail", fmt.Sprint(len(trail), trail[0].Standing(), trail[1].Standing()), "3 false true")

	// A bundle may bring the lift before what it lifts.
	late := s.revocation(prov.BySignerSet, hash("a").Hex())
	s.revoke(s.revocation(prov.Lift, late.ID), 0)
	s.revoke(late, 0)
	equal(s, "covering", must(s.store.Covering(s.Context(), s.record("a"))), nil)
}

func testRacingRevocation(s *subject) {
	var racers sync.WaitGroup
	for i := range 10 {
		racers.Go(func() {
			record := s.record(fmt.Sprint(i))
			record.PolicyHash = hash("a")
			must(s.store.Put(s.Context(), record))
		})
	}
	_, _, err := s.store.Revoke(s.Context(), s.revocation(prov.ByPolicyHash, hash("a").Hex()))
	racers.Wait()
	s.ok(err)
	equal(s, "the decisions in force", len(must(s.store.List(s.Context(), prov.Filter{InForce: true}))), 0)
}
