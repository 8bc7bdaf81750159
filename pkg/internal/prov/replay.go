package prov

import (
	"cmp"
	"context"
	"fmt"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/osv"
)

// Replay is what a decision's evidence gives when it is evaluated again.
type Replay struct {
	VeriKey  Hash
	Findings *Findings
	// Chunks and Size count the evidence, and Advisories the records in it.
	Chunks, Size, Advisories int
	// Differences say where the decision does not agree with its evidence. There are none if it holds.
	Differences []string
}

// Replay recomputes a claim's key and verdict from its evidence alone, at the
// time of the decision. The error is [ErrNoChunk] if evidence is missing.
func (s *Service) Replay(ctx context.Context, claim *Claim) (*Replay, error) {
	replay := &Replay{Differences: []string{}}
	var data []byte
	for chunk, err := range s.Chunks(ctx, claim) {
		if err != nil {
			return nil, err
		}
		data, replay.Chunks = append(data, chunk.Data...), chunk.Total
	}
	s.touch(ctx, Use{Root: claim.Decision.ProofRoot})
	e, err := decodeEvidence(data)
	if err != nil {
		return nil, err
	}
	replay.Size, replay.Advisories = len(data), len(e.advisories)
	if err := s.recompute(ctx, claim, e, replay); err != nil {
		return nil, cmp.Or(ctx.Err(), error(fault.Unverified.Errorf("the evidence of %s cannot be evaluated: %w", claim.Decision.VeriKey, err)))
	}
	return replay, nil
}

func (s *Service) recompute(ctx context.Context, claim *Claim, e *evidence, replay *Replay) error {
	decision := &claim.Decision
	advisories, err := osv.NewAdvisories(e.advisories)
	if err != nil {
		return err
	}
	report, err := e.inputs.scan(ctx, seededChecker{advisories, epochsOf(claim)}, osv.CheckOptions{}, decision.CreatedAt, s.log)
	if err != nil {
		return err
	}
	if err := report.Err(); err != nil {
		return err
	}
	parts := e.inputs.parts(decision.CreatedAt)
	replay.VeriKey, replay.Findings = parts.VeriKey(), findingsOf(report)

	compare := func(what string, claimed, found Hash) {
		if claimed != found {
			replay.Differences = append(replay.Differences, fmt.Sprintf("%s is %s, and the evidence gives %s", what, claimed, found))
		}
	}
	verdictHash := replay.Findings.Hash()
	compare("the VeriKey", decision.VeriKey, replay.VeriKey)
	compare("the verdict hash", decision.VerdictHash, verdictHash)
	compare("the hash of the recorded findings", e.findings.Hash(), verdictHash)
	compare("the policy hash", claim.PolicyHash, parts.Policy)
	compare("the signer set's hash", claim.SignerSetHash, parts.SignerSetHash())
	compare("the source hash", cmp.Or(claim.Source, parts.Source), parts.Source)
	for _, hash := range sortedKeys(e.inputs.Documents) {
		compare("the hash of a document", hash, HashOf([]byte(e.inputs.Documents[hash])))
	}
	if claim.Verdict != "" && claim.Verdict != replay.Findings.Verdict {
		replay.Differences = append(replay.Differences, fmt.Sprintf("the verdict is %s, and the evidence gives %s", claim.Verdict, replay.Findings.Verdict))
	}
	return nil
}

// seededChecker answers only for the ecosystems whose feeds decided. A policy
// may have left out the packages of another, which a record names as well.
type seededChecker struct {
	advisories *osv.Advisories
	epochs     epochs
}

func (c seededChecker) Check(ctx context.Context, packages []osv.Package, opts osv.CheckOptions) (*osv.Report, error) {
	report, err := c.advisories.Check(ctx, packages, opts)
	if err != nil {
		return nil, err
	}
	for i, pkg := range packages {
		if _, seeded := c.epochs[feedOf(pkg.Ecosystem)]; !seeded {
			report.Results[i].Findings = nil
		}
	}
	return report, nil
}
