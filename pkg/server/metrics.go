package server

import (
	"bytes"
	"context"
	"errors"
	"net/http"

	"github.com/larder-cli/larder/pkg/internal/sqldb"
	"github.com/larder-cli/larder/pkg/osv"
	"github.com/larder-cli/larder/pkg/server/internal/metrics"
	"github.com/larder-cli/larder/pkg/server/internal/pages"
)

func (s *Server) metricsRoutes() []route {
	return []route{{pattern: "GET /metrics", scope: Read, duringOutage: true, handle: s.serveMetrics}}
}

// survey reads the state that the overview and the gauges both show.
func (s *Server) survey(ctx context.Context) (pages.Overview, error) {
	sizes, err := s.decisions.Sizes(ctx)
	if err != nil {
		return pages.Overview{}, err
	}
	private, shared, err := s.team.Totals(ctx)
	if err != nil {
		return pages.Overview{}, err
	}
	state := pages.Overview{
		Store: s.decisions.Source(), Decisions: sizes.Decisions, Queued: s.decisions.Queued(),
		Evidence: sizes.Evidence, EvidenceCap: s.opts.Limits.EvidenceCap,
		Private: private, Shared: shared, SharedCap: s.opts.SharedCap,
	}
	state.DecisionLookups, state.TeamLookups = s.metrics.Tallies()
	state.Feeds, state.FeedsUnreadable = s.feeds()
	return state, nil
}

func (s *Server) feeds() (feeds []osv.Source, unreadable bool) {
	if s.opts.OSV == nil {
		return nil, false
	}
	feeds, err := s.opts.OSV.Feeds()
	if err != nil {
		s.log.Warn("a feed cannot be read", "error", err)
	}
	return feeds, err != nil
}

func (s *Server) serveMetrics(c *call) error {
	var state pages.Overview
	err := c.outage
	if err == nil {
		state, err = s.survey(c.ctx)
	}
	if err != nil && !errors.Is(err, sqldb.ErrUnavailable) {
		return err
	}
	var up int64
	if err == nil {
		up = 1
	} else {
		state.Feeds, _ = s.feeds()
	}
	one := func(name, help string, number int64) metrics.Gauge {
		return metrics.Gauge{Name: name, Help: help, Values: []metrics.Value{{Number: float64(number)}}}
	}
	byScope := func(name, help string, private, shared int64) metrics.Gauge {
		return metrics.Gauge{Name: name, Help: help, Label: "scope", Values: []metrics.Value{
			{Label: "private", Number: float64(private)}, {Label: "shared", Number: float64(shared)},
		}}
	}
	feedAges := metrics.Gauge{Name: "larder_feed_age_seconds", Help: "Age of a feed's advisories.", Label: "ecosystem"}
	for _, feed := range state.Feeds {
		if !feed.AsOf.IsZero() {
			feedAges.Values = append(feedAges.Values, metrics.Value{Label: feed.Ecosystem, Number: s.root.Now().Sub(feed.AsOf).Seconds()})
		}
	}
	gauges := []metrics.Gauge{
		one("larder_database_up", "1 if the database answered for this scrape.", up),
		one("provcache_queued_items", "Decisions that this replica has acknowledged and not yet committed.", int64(s.decisions.Queued())),
		feedAges,
	}
	if err == nil {
		gauges = append(gauges,
			one("provcache_items_count", "Decisions in the database, whatever their status.", state.Decisions),
			one("provcache_evidence_bytes", "Evidence that counts towards its cap.", state.Evidence),
			byScope("teamcache_items", "Entries of the team cache.", state.Private.Entries, state.Shared.Entries),
			byScope("teamcache_payload_bytes", "Payloads of the team cache.", state.Private.Bytes, state.Shared.Bytes))
	}
	var text bytes.Buffer
	s.metrics.Write(&text, gauges)
	return c.send(http.StatusOK, "text/plain; version=0.0.4; charset=utf-8", text.Bytes())
}
