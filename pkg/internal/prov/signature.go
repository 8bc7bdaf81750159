package prov

import (
	"github.com/larder-cli/larder/pkg/attest"
	"github.com/larder-cli/larder/pkg/fault"
)

// PredicateType marks an in-toto statement whose predicate is a [Claim].
const PredicateType = "https://github.com/larder-cli/larder/decision/v1"

// Sign returns a DSSE envelope whose statement is the claim, about its VeriKey.
func (c *Claim) Sign(key *attest.PrivateKey) (*attest.Envelope, error) {
	return attest.Sign(key, attest.Statement[Claim]{
		Subject:       []attest.Subject{attest.NewSubject("veriKey", string(c.Decision.VeriKey))},
		PredicateType: PredicateType,
		Predicate:     *c,
	})
}

// Verified returns the record as keys of the ring signed it, with those keys as
// its vouchers. It fails unless what they signed is this decision, epoch
// included. A store may have moved the expiry: the earlier one counts.
func (r *Record) Verified(ring attest.Keyring) (*Record, error) {
	signers, err := ring.Verify(r.Signature)
	if err != nil {
		return nil, err
	}
	statement, err := attest.Decode[Claim](r.Signature, PredicateType)
	if err != nil {
		return nil, err
	}
	verified := *r
	verified.Claim, verified.Vouchers = statement.Predicate.Normalized(), hashesOf(signers)
	if verified.Validate() != nil || !verified.identical(&r.Claim) {
		return nil, fault.Unverified.Errorf("the signature is that of another decision: %w", attest.ErrBadSignature)
	}
	verified.Decision.ExpiresAt = earliest(verified.Decision.ExpiresAt, r.Decision.ExpiresAt)
	return &verified, nil
}

// identical reports whether two claims come from one evaluation.
func (c *Claim) identical(other *Claim) bool {
	mine, theirs := &c.Decision, &other.Decision
	return mine.VeriKey == theirs.VeriKey && mine.ProofRoot == theirs.ProofRoot && c.agrees(other) &&
		storedTime(mine.CreatedAt).Equal(storedTime(theirs.CreatedAt)) &&
		c.PolicyHash == other.PolicyHash && c.SignerSetHash == other.SignerSetHash
}

// agrees reports whether two claims have one verdict from the same advisories.
func (c *Claim) agrees(other *Claim) bool {
	return c.Decision.VerdictHash == other.Decision.VerdictHash && c.FeedEpoch == other.FeedEpoch
}

func hashesOf(fingerprints []string) []Hash {
	hashes := make([]Hash, len(fingerprints))
	for i, fingerprint := range fingerprints {
		hashes[i] = Hash(fingerprint)
	}
	return hashes
}
