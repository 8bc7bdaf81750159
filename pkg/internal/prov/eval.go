package prov

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"time"

	"github.com/larder-cli/larder/pkg/attest"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/inventory"
	"github.com/larder-cli/larder/pkg/osv"
	"github.com/larder-cli/larder/pkg/scan"
)

// Request asks whether a project passes its policies. Only Inventory is required.
type Request struct {
	Inventory *inventory.Inventory
	// Dir is the directory that the evidence gives paths from.
	Dir string
	// Artifact is the digest of what was built from the project.
	Artifact Hash

	// These are as in [scan.Options].
	Policies     []*scan.Policy
	VEX          []*scan.VEX
	VEXProducts  []string
	Reachability *scan.Reachability
	// PolicyPath is the lasting name of the policy. What was decided under another version of it is superseded.
	PolicyPath string

	// Key signs the decision. With Trusted it makes up the signer set.
	Key     *attest.PrivateKey
	Trusted attest.Keyring
	// PolicyUpdated and KeyCreated count towards the trust score.
	PolicyUpdated, KeyCreated time.Time

	// NoCache evaluates even if a decision answers.
	NoCache bool
	// Server is the URL of a larder server to read and write through. Its failures are warnings.
	Server string
}

func (r *Request) keyring() attest.Keyring { return r.Trusted.With(r.Key) }

// Evaluation is the answer to a [Request].
type Evaluation struct {
	Record *Record
	Parts  KeyParts
	// Report has the findings. It is nil for a hit whose evidence is not at hand and cannot be made again.
	Report *scan.Report
	// Cached reports a hit, and Stored that the store has the decision.
	Cached, Stored bool
	// Revocation, if set, covers the decision, which then counts for nothing and was not stored.
	Revocation *Revocation
}

// evaluation is one call of [Service.Eval].
type evaluation struct {
	*Service
	request *Request
	inputs  *inputs
	places  *places
	parts   KeyParts
	at      time.Time
	// feeds are the advisories at hand, and feedsErr says why some of them cannot be used.
	feeds    []osv.Source
	feedsErr error
	// server is nil once it has failed.
	server *remote
}

// Eval returns the decision that answers the request, and makes and stores one
// if none does. A scan that is not whole is an error, and stores nothing.
func (s *Service) Eval(ctx context.Context, request *Request) (*Evaluation, error) {
	if err := checkInventory(request.Inventory); err != nil {
		return nil, err
	}
	if s.opts.Checker == nil {
		return nil, fault.Incomplete.Errorf("there are no advisories to evaluate with")
	}
	e := &evaluation{Service: s, request: request, at: s.now()}
	if request.Server != "" {
		e.server = s.remote(request.Server)
	}
	e.inputs, e.places = newInputs(request, s.opts.Limits.Window)
	e.parts = e.inputs.parts(e.at)
	if err := s.firePolicy(ctx, request.PolicyPath, e.parts.Policy); err != nil {
		return nil, err
	}
	if request.NoCache {
		return e.evaluate(ctx, nil)
	}
	hit, unconfirmed, err := e.lookUp(ctx)
	if hit != nil || err != nil {
		return hit, err
	}
	return e.evaluate(ctx, unconfirmed)
}

func checkInventory(inv *inventory.Inventory) error {
	if len(inv.Files)+len(inv.Errors) == 0 {
		return fault.Invalid.Errorf("there is no lockfile or SBOM to evaluate")
	}
	errs := make([]error, len(inv.Errors))
	for i, err := range inv.Errors {
		errs[i] = err
	}
	return errors.Join(errs...)
}

// evaluate scans. held, which may be nil, is a live local decision whose feeds could not be compared beforehand.
func (e *evaluation) evaluate(ctx context.Context, held *Record) (*Evaluation, error) {
	report, err := e.scan(ctx, false)
	if err != nil {
		return nil, err
	}
	record, chunks, err := e.decide(report)
	if err != nil {
		return nil, err
	}
	result := &Evaluation{Record: record, Parts: e.parts, Report: e.places.report(findingsOf(report), report.Feeds)}
	if held != nil && held.agrees(&record.Claim) {
		e.signHeld(ctx, held)
		e.hit(ctx, held, e.at)
		e.publishHeld(ctx, held, nil)
		result.Record, result.Cached, result.Stored = held, true, true
		return result, nil
	}
	if result.Revocation, err = e.store.Covering(ctx, record); err != nil {
		return nil, err
	}
	if result.Revocation == nil {
		err = e.keep(ctx, result, chunks)
	}
	if result.Revocation != nil {
		record.RevokedBy = result.Revocation.ID
		return result, nil
	}
	if err != nil {
		if ctx.Err() != nil {
			return nil, ctx.Err()
		}
		e.log.Warn("the decision could not be stored: " + err.Error())
	}
	e.publish(ctx, record, func(yield func(*Chunk, error) bool) {
		for _, chunk := range chunks {
			if !yield(chunk, nil) {
				return
			}
		}
	})
	return result, nil
}

// scan returns a report only if it is whole.
func (e *evaluation) scan(ctx context.Context, feedsOnly bool) (*scan.Report, error) {
	report, err := e.inputs.scan(ctx, e.opts.Checker, osv.CheckOptions{KeepRecords: true, FeedsOnly: feedsOnly}, e.at, e.log)
	if err != nil {
		return nil, err
	}
	if err := report.Err(); err != nil {
		return nil, fault.KindOf(err).Errorf("the scan is not whole, so there is no decision: %w", err)
	}
	return report, nil
}

func (e *evaluation) cut(report *scan.Report) ([]*Chunk, error) {
	data, err := newEvidence(e.inputs, report).encode()
	if err != nil {
		return nil, fmt.Errorf("encode the evidence: %w", err)
	}
	limits := e.opts.Limits
	if needed := (len(data) + limits.ChunkSize - 1) / limits.ChunkSize; needed > limits.MaxChunks {
		return nil, fault.Invalid.Errorf("the evidence of %d bytes needs %d chunks, and a decision may have %d", len(data), needed, limits.MaxChunks).
			WithHint("raise provcache.maxChunksPerEntry or provcache.chunkSize")
	}
	return Cut(data, limits.ChunkSize)
}

func (e *evaluation) decide(report *scan.Report) (*Record, []*Chunk, error) {
	chunks, err := e.cut(report)
	if err != nil {
		return nil, nil, err
	}
	findings, feeds, trust := findingsOf(report), epochsOfSources(report.Feeds), trustOf(e.request, report, e.at)
	claim := Claim{
		Decision: Decision{
			DigestVersion: DigestVersion, VeriKey: e.parts.VeriKey(), VerdictHash: findings.Hash(), ProofRoot: chunks[0].Root,
			ReplaySeed: ReplaySeed{FeedIDs: feeds.feedIDs(), RuleIDs: e.inputs.ruleIDs()}, TrustScore: trust.Score(),
			CreatedAt: e.at, ExpiresAt: earliest(e.at.Add(e.opts.Limits.TTL), report.ValidUntil),
		},
		PolicyHash: e.parts.Policy, SignerSetHash: e.parts.SignerSetHash(), FeedEpoch: feeds.combined(),
		Signers: e.parts.Signers, Source: e.parts.Source, Verdict: findings.Verdict, Trust: &trust, TotalChunks: len(chunks),
		UnsignedFeeds: slices.ContainsFunc(report.Feeds, func(feed osv.Source) bool { return feed.Unsigned }),
		RuleExpiresAt: report.ValidUntil,
	}
	record := &Record{Claim: claim.Normalized(), Origin: OriginLocal, PolicyPath: e.request.PolicyPath}
	if key := e.request.Key; key != nil {
		record.Signature, err = record.Sign(key)
	}
	return record, chunks, err
}

// keep stores the evidence first, so that a kill leaves no decision without it.
func (e *evaluation) keep(ctx context.Context, result *Evaluation, chunks []*Chunk) error {
	if _, err := e.store.PutChunks(ctx, chunks...); err != nil {
		return err
	}
	put, err := e.store.Put(ctx, result.Record)
	if err != nil {
		return err
	}
	result.Stored, result.Revocation = put[0].Outcome.Stored(), put[0].Revocation
	e.fireExpiry(ctx, e.at)
	e.evict(ctx)
	return nil
}

func (s *Service) evict(ctx context.Context) {
	if _, err := s.store.Evict(ctx, s.opts.Limits.EvidenceCap); err != nil {
		s.log.Debug("could not evict evidence: " + err.Error())
	}
}
