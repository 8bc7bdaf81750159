package server

import (
	"bytes"
	"context"
	"net/http"

	"github.com/larder-cli/larder/pkg/server/internal/metrics"
	"github.com/larder-cli/larder/pkg/server/internal/pages"
)

func (s *Server) metricsRoutes() []route {
	return []route{{pattern: "GET /metrics", scope: Read, handle: s.serveMetrics}}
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
	if s.opts.OSV != nil {
		if state.Feeds, err = s.opts.OSV.Feeds(); err != nil {
			state.FeedsUnreadable = true
			s.log.Warn("a feed cannot be read", "error", err)
		}
	}
	return state, nil
}

func (s *Server) serveMetrics(c *call) error {
	state, err := s.survey(c.ctx)
	if err != nil {
		return err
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
	var text bytes.Buffer
	s.metrics.Write(&text, []metrics.Gauge{
		one("provcache_items_count", "Decisions in the database, whatever their status.", state.Decisions),
		one("provcache_queued_items", "Decisions that this replica has acknowledged and not yet committed.", int64(state.Queued)),
		one("provcache_evidence_bytes", "Evidence that counts towards its cap.", state.Evidence),
		byScope("teamcache_items", "Entries of the team cache.", state.Private.Entries, state.Shared.Entries),
		byScope("teamcache_payload_bytes", "Payloads of the team cache.", state.Private.Bytes, state.Shared.Bytes),
		feedAges,
	})
	return c.send(http.StatusOK, "text/plain; version=0.0.4; charset=utf-8", text.Bytes())
}
