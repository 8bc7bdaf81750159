package server

import (
	"encoding/json"
	"errors"
	"net/http"
	"time"

	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/server/internal/metrics"
)

// decisionBody holds a claim with its longest usual lists, and a signature over it.
const decisionBody = 1 << 20

func (s *Server) provcacheRoutes() []route {
	return []route{
		{pattern: "GET " + prov.DecisionsPath + "/{veriKey}", scope: Read, handle: s.getDecision},
		{pattern: "POST " + prov.DecisionsPath, scope: Share, maxBody: decisionBody, handle: s.putDecision},
		{pattern: "POST " + prov.InvalidatePath, scope: Admin, maxBody: smallBody, streams: true, handle: s.invalidateDecisions},
	}
}

func (s *Server) getDecision(c *call) error {
	key, err := prov.ParseHash(c.request.PathValue("veriKey"))
	if err != nil {
		return err
	}
	found, err := s.decisions.Find(c.ctx, key)
	var status prov.Status
	switch {
	case err == nil:
		status = found.Record.Status(s.root.Now())
	case errors.Is(err, prov.ErrDamaged):
		s.log.Warn("a stored decision is damaged, and counts as missing", "veriKey", key)
	case !errors.Is(err, prov.ErrUnknown):
		return err
	}

	outcome := metrics.NotFound
	defer func() { s.metrics.Lookup(found.Source, outcome, time.Since(c.started)) }()
	switch status {
	case prov.StatusLive:
		outcome = metrics.Hit
		s.decisions.Hit(found.Record)
		return c.send(http.StatusOK, jsonType, found.JSON)
	case prov.StatusExpired:
		outcome = metrics.Expired
	case prov.StatusRevoked, prov.StatusSuperseded:
		outcome = metrics.Invalidated
	default: // What nobody vouched for is not passed on.
		return failf(http.StatusNotFound, "there is no decision under %s", key)
	}
	return gone(prov.Gone{Status: status, Revocation: found.Record.RevokedBy}, "the decision %s is %s", key, status)
}

func gone(details prov.Gone, format string, args ...any) error {
	refused := failf(http.StatusGone, format, args...)
	refused.details, _ = json.Marshal(details) // It is two strings.
	return refused
}

// putAnswer is the decision that holds the key after a put.
type putAnswer struct {
	Outcome prov.Outcome `json:"outcome"`
	*prov.Entry
}

func (s *Server) putDecision(c *call) error {
	var entry prov.Entry
	if err := c.decode(&entry); err != nil {
		return err
	}
	if err := entry.Validate(); err != nil {
		return err
	}
	if err := s.checkChunkCount(entry.TotalChunks); err != nil {
		return err
	}
	offer := entry.Record()
	s.opts.Limits.Cap(&offer.Claim, s.root.Now())
	results, err := s.decisions.Put(c.ctx, offer)
	if err != nil {
		return err
	}
	s.metrics.Stored(s.decisions.Source(), time.Since(c.started))

	key, result, status := offer.Decision.VeriKey, results[0], http.StatusOK
	switch result.Outcome {
	case prov.Revoked:
		return gone(prov.Gone{Status: prov.StatusRevoked, Revocation: result.Revocation.ID}, "%v", result.Revocation.Refusal("the decision"))
	case prov.Conflict:
		s.metrics.Conflict()
		return failf(http.StatusConflict, "%s has the verdict %s, from the feed epoch %s; only a later epoch replaces it",
			key, result.Record.Decision.VerdictHash, result.Record.FeedEpoch)
	case prov.Created, prov.Replaced:
		status = http.StatusCreated
		c.Header().Set("Location", prov.DecisionsPath+"/"+string(key))
	case prov.Same, prov.Upgraded:
	}
	return c.json(status, putAnswer{result.Outcome, result.Record.Entry()})
}

func (s *Server) invalidateDecisions(c *call) error {
	var request struct {
		By     prov.Kind `json:"by"`
		Value  string    `json:"value"`
		Reason string    `json:"reason"`
	}
	if err := c.decode(&request); err != nil {
		return err
	}
	service := prov.New(s.decisions, prov.Options{Now: s.root.Now, Logger: s.log})
	entry, err := service.Invalidate(c.ctx, request.By, request.Value, request.Reason, c.caller.user)
	if err != nil {
		return err
	}
	if entry.By != prov.Lift {
		s.metrics.Invalidated(string(entry.By), int(entry.EntriesAffected), s.decisions.Source(), time.Since(c.started))
	}
	return c.json(http.StatusOK, entry)
}
