package prov

import (
	"time"

	"github.com/larder-cli/larder/pkg/attest"
)

// Origin says how a decision came into a store, and so how far it is believed.
type Origin string

// The origins.
const (
	// OriginLocal is an evaluation in this cache.
	OriginLocal Origin = "local"
	// OriginServer came over a server's API. It is a hit only under a trusted signature.
	OriginServer Origin = "server"
	// OriginImported came in a bundle that a trusted key signed.
	OriginImported Origin = "imported"
	// OriginUnsigned came in a bundle that the user accepted without a trusted
	// signature. It counts as imported, and answers from it say so.
	OriginUnsigned Origin = "unsigned"
	// OriginUntrusted came in a bundle that nobody vouched for. It replays, but
	// is never a hit and replaces nothing.
	OriginUntrusted Origin = "untrusted"
)

// IsImported reports whether the decision came in a bundle.
func (o Origin) IsImported() bool { return o != OriginLocal && o != OriginServer }

// Status says whether a decision still answers.
type Status string

// The statuses. Where several apply, the last one here is given.
const (
	StatusLive       Status = "live"
	StatusUntrusted  Status = "untrusted"
	StatusSuperseded Status = "superseded"
	StatusExpired    Status = "expired"
	StatusRevoked    Status = "revoked"
)

// Record is a claim as a store holds it.
type Record struct {
	Claim
	// Signature is what [Claim.Sign] made, or nil. A store does not check it.
	Signature *attest.Envelope `json:"signature,omitempty"`
	Origin    Origin           `json:"origin"`
	// Vouchers are the keys on whose word the decision was taken in, such as a
	// bundle's signer. Revoking one covers it, as revoking one of its Signers does.
	Vouchers []Hash `json:"vouchers,omitempty"`
	// PolicyPath is where a local evaluation read its policy, so that a change there can supersede it.
	PolicyPath string `json:"policyPath,omitempty"`

	// The rest is the store's own, and is ignored by a put.

	// RevokedBy is the id of the revocation that covers the decision.
	RevokedBy string `json:"revokedBy,omitempty"`
	// SupersededBy is the kind of trigger that ended the decision.
	SupersededBy Kind      `json:"supersededBy,omitempty"`
	Hits         int64     `json:"hits"`
	UpdatedAt    time.Time `json:"updatedAt,omitzero"`
}

// Status returns the record's status at the given time.
func (r *Record) Status(now time.Time) Status {
	switch {
	case r.RevokedBy != "":
		return StatusRevoked
	case r.expired(now), r.SupersededBy == ByExpired:
		return StatusExpired
	case r.SupersededBy != "":
		return StatusSuperseded
	case r.Origin == OriginUntrusted:
		return StatusUntrusted
	}
	return StatusLive
}

func (c *Claim) expired(now time.Time) bool { return !now.Before(c.Decision.ExpiresAt) }

// Outcome is what became of a record that was offered to a store.
type Outcome string

// The outcomes.
const (
	// Created means that no live decision had the key.
	Created Outcome = "created"
	// Replaced means that the offer took the key of a live decision, by a later epoch or as a local evaluation.
	Replaced Outcome = "replaced"
	// Upgraded means that the store had this verdict, and took the offer for being better attested.
	Upgraded Outcome = "upgraded"
	// Same means that the store already had this verdict.
	Same Outcome = "same"
	// Conflict means that another verdict keeps the key.
	Conflict Outcome = "conflict"
	// Revoked means that a revocation covers the offer.
	Revoked Outcome = "revoked"
)

// Stored reports whether the offer is now the record under its key.
func (o Outcome) Stored() bool { return o == Created || o == Replaced || o == Upgraded }

// Decide is the rule by which every store settles an offer that no revocation
// covers. held is the record under the offer's key, or nil.
func Decide(held, offer *Record, now time.Time) Outcome {
	if held == nil {
		return Created
	}
	status := held.Status(now)
	switch {
	case offer.Origin == OriginLocal && status == StatusLive:
		return Replaced
	case offer.Origin == OriginLocal:
		return Created
	case status == StatusRevoked && held.Origin != OriginUntrusted && !storedTime(offer.Decision.CreatedAt).After(held.Decision.CreatedAt):
		// A revocation ends what the store held, even if a fast clock dated it later.
		return Revoked
	case offer.Origin == OriginUntrusted:
		return kept(held, offer)
	case held.Origin == OriginUntrusted:
		return Created
	case status == StatusLive:
		return decideLive(held, offer, now)
	case held.identical(&offer.Claim) && (status == StatusSuperseded || offer.expired(now)):
		return Same
	}
	return Created
}

func decideLive(held, offer *Record, now time.Time) Outcome {
	switch {
	case offer.expired(now):
		return kept(held, offer)
	case offer.FeedEpoch > held.FeedEpoch:
		return Replaced
	case held.agrees(&offer.Claim) && offer.attestation() > held.attestation():
		return Upgraded
	}
	return kept(held, offer)
}

func kept(held, offer *Record) Outcome {
	if held.Decision.VerdictHash == offer.Decision.VerdictHash {
		return Same
	}
	return Conflict
}

// attestation ranks records that agree. A signature comes first, as only it travels on.
func (r *Record) attestation() int {
	rank := 0
	if r.Signature != nil {
		rank += 2
	}
	if r.Origin == OriginLocal || r.Origin == OriginImported {
		rank++
	}
	return rank
}

// earliest returns the first of the times that are not zero.
func earliest(times ...time.Time) (first time.Time) {
	for _, at := range times {
		if !at.IsZero() && (first.IsZero() || at.Before(first)) {
			first = at
		}
	}
	return first
}
