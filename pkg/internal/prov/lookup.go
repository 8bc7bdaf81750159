package prov

import (
	"context"
	"errors"
	"maps"
	"slices"

	"github.com/larder-cli/larder/pkg/osv"
)

// lookUp returns a hit, or else any live local decision that only a scan can confirm.
func (e *evaluation) lookUp(ctx context.Context) (hit *Evaluation, unconfirmed *Record, err error) {
	if err := e.readFeeds(ctx); err != nil {
		return nil, nil, err
	}
	held, err := e.store.Get(ctx, e.parts.VeriKey())
	switch {
	case err == nil:
		e.fire(ctx, held) // The key vouches for the policy, whatever became of the file that it first came from.
	case errors.Is(err, ErrDamaged):
		e.log.Warn(err.Error() + ", so it is made anew")
		held = nil
	case errors.Is(err, ErrUnknown):
	default:
		return nil, nil, err
	}
	theirs, revokedThere := e.askServer(ctx)
	if revokedThere {
		if held != nil && held.Origin == OriginServer && held.Status(e.at) == StatusLive {
			// The copy must not answer once the server is out of reach. It is only superseded, since a server's word is unsigned.
			e.supersede(ctx, ByVeriKey, string(held.Decision.VeriKey), "it is revoked on "+e.server.String(), []*Record{held})
		}
		return nil, nil, nil
	}

	candidates := []*Record{held, theirs}
	if held != nil && theirs != nil && theirs.FeedEpoch > held.FeedEpoch {
		slices.Reverse(candidates)
	}
	for _, candidate := range candidates {
		record, err := e.accept(ctx, candidate)
		if err != nil {
			return nil, nil, err
		}
		if record == nil {
			continue
		}
		if hit = e.answerWith(ctx, record, candidate == theirs); hit != nil {
			e.publishHeld(ctx, record, theirs)
			return hit, nil, nil
		}
	}
	if held != nil && held.Origin == OriginLocal && held.Status(e.at) == StatusLive && len(e.feeds) < len(epochsOf(&held.Claim)) {
		unconfirmed = held // OSV's API decided, and has no epoch until it is asked.
	}
	return nil, unconfirmed, ctx.Err()
}

// readFeeds learns the epochs at hand by a question that matches nothing.
func (e *evaluation) readFeeds(ctx context.Context) error {
	ecosystems := e.inputs.ecosystems()
	if keeper, ok := e.opts.Checker.(feedKeeper); ok {
		keeper.Refresh(ctx, ecosystems...)
	}
	probes := make([]osv.Package, len(ecosystems))
	for i, name := range ecosystems {
		probes[i] = osv.Package{Ecosystem: name, Name: "\x00"}
	}
	answers, err := e.opts.Checker.Check(ctx, probes, osv.CheckOptions{FeedsOnly: true})
	if err != nil {
		return err
	}
	e.feeds, e.feedsErr = answers.Sources, errors.Join(answers.Problems...)
	for _, result := range answers.Results {
		if !errors.Is(result.Err, osv.ErrNoData) {
			e.feedsErr = errors.Join(e.feedsErr, result.Err)
		}
	}
	return nil
}

// accept returns the record as it may be believed, or nil if it is no hit.
func (e *evaluation) accept(ctx context.Context, record *Record) (*Record, error) {
	if record == nil {
		return nil, nil
	}
	pass := func(why string) (*Record, error) {
		e.log.Debug("the " + string(record.Origin) + " decision is no hit: " + why)
		return nil, nil
	}
	if record.Origin == OriginServer {
		verified, err := record.Verified(e.request.keyring())
		if err != nil {
			return pass(err.Error())
		}
		e.opts.Limits.Cap(&verified.Claim, verified.Decision.CreatedAt)
		record = verified
	}
	switch status := record.Status(e.at); {
	case status != StatusLive:
		return pass("it is " + string(status))
	case record.Verdict == "" || record.Trust == nil:
		return pass("it does not give its verdict")
	case e.feedsErr != nil:
		return pass(e.feedsErr.Error())
	case !e.feedsAllow(record):
		return pass("it was made with other advisories")
	}
	revocation, err := e.store.Covering(ctx, record)
	switch {
	case err != nil:
		return nil, err
	case revocation != nil:
		return pass("it is revoked")
	}
	return record, nil
}

// feedsAllow holds a local decision to the very feeds at hand. One from
// elsewhere may know more than they do, but not less.
func (e *evaluation) feedsAllow(record *Record) bool {
	held, decided := epochsOfSources(e.feeds), epochsOf(&record.Claim)
	if record.Origin == OriginLocal {
		return maps.Equal(held, decided)
	}
	return all(sortedKeys(held), func(name string) bool { return !outdates(held[name], decided[name]) })
}

// answerWith returns nil if the very feeds that the record names give another verdict.
func (e *evaluation) answerWith(ctx context.Context, record *Record, fromServer bool) *Evaluation {
	var source ChunkSource
	if fromServer {
		source = e.server
	}
	hit := &Evaluation{Record: record, Parts: e.parts, Cached: true, Stored: true}
	findings, err := readFindings(&record.Claim, e.chunks(ctx, &record.Claim, source))
	if err != nil {
		e.log.Debug("the findings are not at hand: " + err.Error())
		var contradicted bool
		if findings, contradicted = e.findAgain(ctx, record); contradicted {
			return nil
		}
	}
	if findings != nil {
		hit.Report = e.places.report(findings, e.feedsOf(record))
	}
	if fromServer {
		hit.Stored = e.keepFromServer(ctx, record)
	}
	e.signHeld(ctx, record)
	e.hit(ctx, record, e.at)
	return hit
}

// signHeld signs a local decision that was made while the key was only trusted.
func (e *evaluation) signHeld(ctx context.Context, record *Record) {
	if e.request.Key == nil || record.Origin != OriginLocal || record.Signature != nil {
		return
	}
	var err error
	if record.Signature, err = record.Sign(e.request.Key); err == nil {
		_, err = e.store.Put(ctx, record)
	}
	if err != nil {
		e.log.Warn("the decision's signature could not be stored: " + err.Error())
	}
}

// findAgain scans for findings whose evidence is gone, and restores it if it comes out the same.
func (e *evaluation) findAgain(ctx context.Context, record *Record) (findings *Findings, contradicted bool) {
	report, err := e.scan(ctx, true)
	if err != nil {
		return nil, record.Origin == OriginLocal
	}
	if findings = findingsOf(report); findings.Hash() != record.Decision.VerdictHash {
		return nil, maps.Equal(epochsOfSources(report.Feeds), epochsOf(&record.Claim))
	}
	if chunks, err := e.cut(report); err == nil && chunks[0].Root == record.Decision.ProofRoot {
		if _, err := e.store.PutChunks(ctx, chunks...); err == nil {
			e.evict(ctx)
		}
	}
	return findings, false
}

// feedsOf describes the advisories behind a record as well as that can be done here.
func (e *evaluation) feedsOf(record *Record) []osv.Source {
	decided, sources := epochsOf(&record.Claim), []osv.Source{}
	for _, name := range sortedKeys(decided) {
		modified := epochTime(decided[name])
		source := osv.Source{
			Ecosystem: name, Kind: osv.KindFeed, Origin: "the " + string(record.Origin) + " decision's feeds",
			Epoch: decided[name], Modified: modified, AsOf: modified, Unsigned: record.UnsignedFeeds,
		}
		for _, held := range e.feeds {
			if held.Ecosystem == name && held.Epoch == decided[name] {
				source = held
			}
		}
		sources = append(sources, source)
	}
	return sources
}
