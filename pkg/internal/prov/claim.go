package prov

import (
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"
	"unicode"
	"unicode/utf8"

	"github.com/larder-cli/larder/pkg/fault"
)

// DigestVersion is the one version of [Decision] that this release reads and writes.
const DigestVersion = "v1"

// The limits of a claim, and of a revocation's text.
const (
	maxTextBytes = 4096
	maxListItems = 1000
	maxScore     = 100
)

// Decision is the DecisionDigest: the result of one evaluation, by its hashes.
type Decision struct {
	DigestVersion string     `json:"digestVersion"`
	VeriKey       Hash       `json:"veriKey"`
	VerdictHash   Hash       `json:"verdictHash"`
	ProofRoot     Hash       `json:"proofRoot"`
	ReplaySeed    ReplaySeed `json:"replaySeed"`
	TrustScore    int        `json:"trustScore"`
	CreatedAt     time.Time  `json:"createdAt"`
	ExpiresAt     time.Time  `json:"expiresAt"`
}

// ReplaySeed names the feeds, as ECOSYSTEM@EPOCH, and the rules that decided.
type ReplaySeed struct {
	FeedIDs []string `json:"feedIds"`
	RuleIDs []string `json:"ruleIds"`
}

// Verdict says whether a project passes a policy.
type Verdict string

// The verdicts.
const (
	Pass Verdict = "pass"
	Fail Verdict = "fail"
)

// Trust is the five parts of a trust score, each from 0 to 100.
type Trust struct {
	Reachability     int `json:"reachability"`
	SBOMCompleteness int `json:"sbomCompleteness"`
	VEXCoverage      int `json:"vexCoverage"`
	PolicyFreshness  int `json:"policyFreshness"`
	SignerTrust      int `json:"signerTrust"`
}

// Score returns the weighted mean of the parts, rounded half up.
func (t Trust) Score() int {
	return (25*t.Reachability + 20*t.SBOMCompleteness + 20*t.VEXCoverage + 15*t.PolicyFreshness + 20*t.SignerTrust + 50) / 100
}

// Claim is a decision with what is needed to invalidate it. It is what a signature covers.
type Claim struct {
	Decision      Decision `json:"decision"`
	PolicyHash    Hash     `json:"policyHash"`
	SignerSetHash Hash     `json:"signerSetHash"`
	// FeedEpoch is opaque. A later one is greater as text.
	FeedEpoch string `json:"feedEpoch"`

	// The rest may be missing from a claim that another program made.

	// Signers are the fingerprints in the signer set.
	Signers []Hash `json:"signers,omitempty"`
	// Source is the digest of the artifact, or of the packages where none was named.
	Source  Hash    `json:"sourceHash,omitempty"`
	Verdict Verdict `json:"verdict,omitempty"`
	Trust   *Trust  `json:"trust,omitempty"`
	// TotalChunks is the number of leaves under the proof root.
	TotalChunks int `json:"totalChunks,omitempty"`
	// UnsignedFeeds reports advisories from a bundle that no trusted key vouched for.
	UnsignedFeeds bool `json:"unsignedFeeds,omitempty"`
	// RuleExpiresAt is when the first ignore rule that the verdict rests on runs out.
	RuleExpiresAt time.Time `json:"ruleExpiresAt,omitzero"`
}

// Validate checks the form of a claim from outside.
func (c *Claim) Validate() error {
	if err := c.check(); err != nil {
		return fault.Invalid.Wrap(err)
	}
	return nil
}

func (c *Claim) check() error {
	decision := &c.Decision
	for _, field := range []struct {
		name string
		hash Hash
	}{
		{"decision.veriKey", decision.VeriKey}, {"decision.verdictHash", decision.VerdictHash}, {"decision.proofRoot", decision.ProofRoot},
		{"policyHash", c.PolicyHash}, {"signerSetHash", c.SignerSetHash},
	} {
		if !field.hash.valid() {
			return fmt.Errorf("%s is missing, or is no SHA-256 hash", field.name)
		}
	}
	seeds := slices.Concat(decision.ReplaySeed.FeedIDs, decision.ReplaySeed.RuleIDs)
	switch {
	case decision.DigestVersion != DigestVersion:
		return fmt.Errorf("decision.digestVersion is %.20q, and this release knows only %s", decision.DigestVersion, DigestVersion)
	case !isScore(decision.TrustScore):
		return fmt.Errorf("decision.trustScore is %d, and must be from 0 to %d", decision.TrustScore, maxScore)
	case !isStorable(decision.CreatedAt), !isStorable(decision.ExpiresAt):
		return errors.New("decision.createdAt and decision.expiresAt must both be times from 1970 to 9999")
	case c.FeedEpoch == "" || !isLine(c.FeedEpoch):
		return fmt.Errorf("feedEpoch must be one line of 1 to %d bytes", maxTextBytes)
	case len(seeds) > maxListItems || !all(seeds, isLine):
		return fmt.Errorf("decision.replaySeed must hold at most %d ids, each one line of at most %d bytes", maxListItems, maxTextBytes)
	case len(c.Signers) > maxListItems || !all(c.Signers, Hash.valid):
		return fmt.Errorf("signers must be at most %d fingerprints", maxListItems)
	case c.Verdict != "" && c.Verdict != Pass && c.Verdict != Fail:
		return fmt.Errorf("verdict is %.20q, and must be %s or %s", c.Verdict, Pass, Fail)
	case c.Trust != nil && !all([]int{c.Trust.Reachability, c.Trust.SBOMCompleteness, c.Trust.VEXCoverage, c.Trust.PolicyFreshness, c.Trust.SignerTrust}, isScore):
		return fmt.Errorf("each part of trust must be from 0 to %d", maxScore)
	case c.TotalChunks < 0 || c.TotalChunks > MaxChunks:
		return fmt.Errorf("totalChunks is %d, and must be at most %d", c.TotalChunks, MaxChunks)
	case !c.RuleExpiresAt.IsZero() && !isStorable(c.RuleExpiresAt):
		return errors.New("ruleExpiresAt must be a time from 1970 to 9999")
	}
	return nil
}

// Normalized returns the claim as a store gives it back: with times in UTC, to
// the microsecond, and with empty lists in the place of missing ones.
func (c Claim) Normalized() Claim {
	decision := &c.Decision
	decision.CreatedAt, decision.ExpiresAt, c.RuleExpiresAt = storedTime(decision.CreatedAt), storedTime(decision.ExpiresAt), storedTime(c.RuleExpiresAt)
	decision.ReplaySeed = ReplaySeed{append([]string{}, decision.ReplaySeed.FeedIDs...), append([]string{}, decision.ReplaySeed.RuleIDs...)}
	return c
}

func storedTime(at time.Time) time.Time { return at.UTC().Truncate(time.Microsecond) }

func isStorable(at time.Time) bool { return at.Unix() >= 0 && at.UTC().Year() <= 9999 }

func isScore(n int) bool { return n >= 0 && n <= maxScore }

// isText reports whether every engine can keep text as it is.
func isText(text string) bool {
	return len(text) <= maxTextBytes && utf8.ValidString(text) && !strings.ContainsRune(text, 0)
}

func isLine(text string) bool { return isText(text) && !strings.ContainsFunc(text, unicode.IsControl) }

func all[T any](items []T, holds func(T) bool) bool {
	return !slices.ContainsFunc(items, func(item T) bool { return !holds(item) })
}
