package pages

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/sqldb"
	"github.com/larder-cli/larder/pkg/scan"
)

// The outcomes that are neither a verdict nor a status.
const (
	unverified = "unverified"
	unknown    = "unknown"
)

// Decision is one decision, with what its evidence says.
type Decision struct {
	*prov.Record
	// Findings is nil if the evidence is not here, or does not bear the decision out.
	Findings *prov.Findings
	// Doubt says how the evidence contradicts the decision, if it does.
	Doubt string
	// Revocation is the one that covers the decision, if any does.
	Revocation *prov.Revocation
}

func (d Decision) frame() (string, string) {
	return "decision.html", fmt.Sprintf("Decision %.12s", d.Decision.VeriKey.Hex())
}

// ReadDecision reads a record's findings from its evidence, and holds the record to them.
func ReadDecision(ctx context.Context, store prov.Store, record *prov.Record) (Decision, error) {
	view := Decision{Record: record}
	findings, err := prov.New(store, prov.Options{}).Findings(ctx, &record.Claim)
	switch kind := fault.KindOf(err); {
	case errors.Is(err, prov.ErrNoChunk), errors.Is(err, prov.ErrUnknown):
	case kind == fault.Unverified, kind == fault.Invalid:
		view.Doubt = err.Error()
	case errors.Is(err, sqldb.ErrUnavailable), ctx.Err() != nil:
		return Decision{}, cmp.Or(err, ctx.Err())
	case err != nil:
		view.Doubt = "this server cannot read it; a newer larder may have written it"
	case record.Verdict != "" && record.Verdict != findings.Verdict:
		view.Doubt = fmt.Sprintf("the decision says %s, and its evidence says %s", record.Verdict, findings.Verdict)
	default:
		view.Findings = findings
	}
	if record.RevokedBy == "" {
		return view, nil
	}
	trail, err := store.Revocations(ctx)
	if at := slices.IndexFunc(trail, func(entry prov.Revocation) bool { return entry.ID == record.RevokedBy }); at >= 0 {
		view.Revocation = &trail[at]
	}
	return view, err
}

// Outcome is the one word for the decision. It is a verdict only while that counts.
func (d Decision) Outcome(now time.Time) string {
	switch status := d.Status(now); {
	case status != prov.StatusLive:
		return string(status)
	case d.Doubt != "":
		return unverified
	case d.Findings != nil:
		return string(d.Findings.Verdict)
	}
	return cmp.Or(string(d.Verdict), unknown)
}

// Gaps returns what the scan could not check.
func (d Decision) Gaps() []scan.Skipped {
	return slices.DeleteFunc(slices.Clone(d.Findings.Skipped), func(skipped scan.Skipped) bool { return !skipped.Gap() })
}

// TrustPart is one part of the trust score.
type TrustPart struct {
	Name          string
	Score, Weight int
}

// TrustParts is empty for a decision that came without them.
func (d Decision) TrustParts() []TrustPart {
	if d.Trust == nil {
		return nil
	}
	// A part's weight is what it scores when it alone is full.
	const full = 100
	return []TrustPart{
		{"Reachability", d.Trust.Reachability, prov.Trust{Reachability: full}.Score()},
		{"SBOM completeness", d.Trust.SBOMCompleteness, prov.Trust{SBOMCompleteness: full}.Score()},
		{"VEX coverage", d.Trust.VEXCoverage, prov.Trust{VEXCoverage: full}.Score()},
		{"Policy freshness", d.Trust.PolicyFreshness, prov.Trust{PolicyFreshness: full}.Score()},
		{"Signer trust", d.Trust.SignerTrust, prov.Trust{SignerTrust: full}.Score()},
	}
}
