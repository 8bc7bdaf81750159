package prov

import (
	"path"
	"slices"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/larder-cli/larder/pkg/fault"
)

// Kind says how a revocation picks decisions.
type Kind string

// The kinds. The first three stand: they cover later decisions too, until they
// are lifted. The others cover what was decided before them.
const (
	// BySigner picks the decisions that have a key, by its fingerprint, among their signers or vouchers.
	BySigner     Kind = "signer"
	BySignerSet  Kind = "signer_set_hash"
	ByPolicyHash Kind = "policy_hash"
	// ByFeedEpoch picks the decisions whose epoch is older than the value.
	ByFeedEpoch Kind = "feed_epoch"
	ByVeriKey   Kind = "verikey"
	// ByPattern picks the keys that match a pattern with * and ?.
	ByPattern Kind = "pattern"
	// ByExpired picks the decisions that have expired, and takes no value.
	ByExpired Kind = "expired"
	// Lift picks none. It is the entry that ends the standing revocation whose id is its value.
	Lift Kind = "lift"
)

// Kinds returns the kinds that pick decisions.
func Kinds() []Kind {
	return []Kind{BySigner, BySignerSet, ByPolicyHash, ByFeedEpoch, ByVeriKey, ByPattern, ByExpired}
}

// Stands reports whether revocations of this kind cover later decisions too.
func (k Kind) Stands() bool { return k == BySigner || k == BySignerSet || k == ByPolicyHash }

// Revocation is one entry of the audit trail. Entries are never changed or removed.
type Revocation struct {
	ID     string `json:"id"`
	By     Kind   `json:"by"`
	Value  string `json:"value"`
	Reason string `json:"reason"`
	Actor  string `json:"actor"`
	// EntriesAffected counts the decisions whose status it changed in this store.
	EntriesAffected int64     `json:"entriesAffected"`
	CreatedAt       time.Time `json:"createdAt"`
	// Automatic marks the note of a trigger that superseded decisions. It
	// covers nothing, and means nothing to another store.
	Automatic bool `json:"automatic,omitempty"`
	// LiftedAt is filled in by a store, from the entry that lifts this one.
	LiftedAt time.Time `json:"liftedAt,omitzero"`
}

// Standing reports whether the entry covers decisions that have yet to be made.
func (r *Revocation) Standing() bool { return r.By.Stands() && !r.Automatic && r.LiftedAt.IsZero() }

// NewRevocation checks what a user asked for, and returns it with an id and with its value in normal form.
func NewRevocation(by Kind, value, reason, actor string, now time.Time) (Revocation, error) {
	value, err := by.normalize(strings.TrimSpace(value))
	if err != nil {
		return Revocation{}, err
	}
	revocation := Revocation{ID: uuid.NewString(), By: by, Value: value, Reason: reason, Actor: actor, CreatedAt: storedTime(now)}
	return revocation, revocation.Validate()
}

// Validate checks the form of an entry from outside.
func (r *Revocation) Validate() error {
	value, err := r.By.normalize(r.Value)
	switch {
	case err != nil:
		return err
	case !isID(r.ID), value != r.Value && !r.Automatic, !isStorable(r.CreatedAt):
		return fault.Invalid.Errorf("the revocation %.40q has a malformed id, value or time", r.ID)
	case !isText(r.Reason), !isText(r.Actor):
		return fault.Invalid.Errorf("the reason and the actor must be text of at most %d bytes", maxTextBytes)
	}
	return nil
}

func isID(text string) bool {
	id, err := uuid.Parse(text)
	return err == nil && id.String() == text
}

func (k Kind) normalize(value string) (string, error) {
	switch {
	case k != Lift && !slices.Contains(Kinds(), k):
		return "", fault.Invalid.Errorf("%.40q is no kind of invalidation", k).
			WithHint("use signer, signer_set_hash, policy_hash, feed_epoch, verikey, pattern or expired")
	case k == ByExpired:
		return "", nil
	case value == "" || !isLine(value):
		return "", fault.Invalid.Errorf("an invalidation by %s needs a value, on one line of at most %d bytes", k, maxTextBytes)
	case k == ByFeedEpoch:
		return value, nil
	case k == ByPattern:
		return normalizePattern(value)
	case k == Lift:
		if value = strings.ToLower(value); !isID(value) {
			return "", fault.Invalid.Errorf("%.40q is not the id of a revocation", value).WithHint("`larder prov revocations` lists the ids")
		}
		return value, nil
	}
	hash, err := ParseHash(value)
	return string(hash), err
}

// normalizePattern returns a pattern for whole keys. One without a wildcard is a prefix.
func normalizePattern(pattern string) (string, error) {
	const maxPatternBytes = 200
	if strings.ContainsAny(pattern, `[]\`) || len(pattern) > maxPatternBytes {
		return "", fault.Invalid.Errorf("%.100q is no pattern for VeriKeys", pattern).
			WithHint("use hex digits, * for any run of them and ? for one, as in sha256:ab*")
	}
	pattern = hashPrefix + strings.TrimPrefix(strings.ToLower(pattern), hashPrefix)
	if !strings.ContainsAny(pattern, "*?") {
		pattern += "*"
	}
	return pattern, nil
}

// Covers reports whether the revocation forbids the record.
func (r *Revocation) Covers(record *Record) bool {
	decision := &record.Decision
	if r.Automatic || !r.LiftedAt.IsZero() || !r.By.Stands() && storedTime(decision.CreatedAt).After(r.CreatedAt) {
		return false
	}
	switch r.By {
	case BySigner:
		return slices.Contains(record.Signers, Hash(r.Value)) || slices.Contains(record.Vouchers, Hash(r.Value))
	case BySignerSet:
		return record.SignerSetHash == Hash(r.Value)
	case ByPolicyHash:
		return record.PolicyHash == Hash(r.Value)
	case ByFeedEpoch:
		return record.FeedEpoch < r.Value
	case ByVeriKey:
		return decision.VeriKey == Hash(r.Value)
	case ByPattern:
		matched, _ := path.Match(r.Value, string(decision.VeriKey)) // With only * and ?, no pattern is malformed.
		return matched
	case ByExpired:
		return record.expired(r.CreatedAt)
	}
	return false
}

// Refusal returns the error for something that the revocation covers. It wraps [ErrRevoked].
func (r *Revocation) Refusal(what string) error {
	err := fault.Unverified.Errorf("%s is %w by %s: %s (%s, %s)", what, ErrRevoked,
		strings.TrimSpace(string(r.By)+" "+r.Value), r.Reason, r.Actor, r.CreatedAt.Format(time.RFC3339))
	if r.By.Stands() {
		return err.WithHint("use another key or policy, or end the revocation with `larder prov revocations lift %s`", r.ID)
	}
	return err.WithHint("decide anew with `larder prov eval`")
}
