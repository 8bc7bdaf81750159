// Package metrics counts what a server does, and writes the counts in
// Prometheus's text format. It stands in for Prometheus's own client, whose
// initialisation every larder command would pay for.
package metrics

import (
	"io"
	"sync/atomic"
	"time"
)

// Source is the store that answered.
type Source string

// The stores.
const (
	SQLite   Source = "sqlite"
	Postgres Source = "postgres"
	Valkey   Source = "valkey"
)

// Outcome is how the look-up of a decision ended.
type Outcome string

// The outcomes. All but Hit are misses.
const (
	Hit         Outcome = "hit"
	NotFound    Outcome = "not_found"
	Expired     Outcome = "expired"
	Invalidated Outcome = "invalidated"
)

// Set is one server's metrics. It is safe for concurrent use, and a nil Set counts nothing.
type Set struct {
	requests, hits, misses, invalidations, conflicts *counters
	latency                                          *histograms

	teamRequests, teamHits, teamMisses, teamInvalidations, teamEvictions *counters
	teamLatency                                                          *histograms
}

// New returns a set in which every count is zero.
func New() *Set {
	source := label{"source", []string{string(SQLite), string(Postgres), string(Valkey)}}
	operation := label{"operation", []string{"get", "set", "invalidate"}}
	counter, timer := newFamily[atomic.Int64], newFamily[histogram]
	set := &Set{
		requests: counter("provcache_requests_total", "Look-ups of a decision.",
			source, label{"result", []string{"hit", "miss", "expired"}}),
		hits: counter("provcache_hits_total", "Look-ups that found a live decision.", source),
		misses: counter("provcache_misses_total", "Look-ups that found no live decision.",
			label{"reason", []string{string(NotFound), string(Expired), string(Invalidated)}}),
		invalidations: counter("provcache_invalidations_total", "Decisions that were invalidated.",
			label{"reason", []string{"signer", "signer_set_hash", "policy_hash", "feed_epoch", "verikey", "pattern", "expired"}}),
		conflicts: counter("provcache_conflicts_total", "Decisions that lost to another verdict under their key."),
		latency:   timer("provcache_latency_seconds", "Time that an operation on decisions took.", operation, source),

		teamRequests: counter("teamcache_requests_total", "Look-ups and writes of an entry.",
			label{name: "operation"}, label{name: "result"}),
		teamHits: counter("teamcache_hits_total", "Look-ups that found an entry."),
		teamMisses: counter("teamcache_misses_total", "Look-ups that found no entry.",
			label{"reason", []string{string(NotFound), string(Invalidated)}}),
		teamInvalidations: counter("teamcache_invalidations_total", "Entries that were dropped with their upstream."),
		teamEvictions:     counter("teamcache_evictions_total", "Shared entries that were evicted for space."),
		teamLatency:       timer("teamcache_latency_seconds", "Time that an operation on entries took.", operation),
	}
	for _, result := range []string{"hit", "miss", "invalidated"} {
		set.teamRequests.with("get", result)
	}
	for _, result := range []string{"stored", "rejected", "quota_exceeded"} {
		set.teamRequests.with("set", result)
	}
	return set
}

// Lookup counts one look-up of a decision, under the store that had the last word.
func (s *Set) Lookup(source Source, outcome Outcome, took time.Duration) {
	if s == nil {
		return
	}
	result := string(outcome)
	if outcome == NotFound || outcome == Invalidated {
		result = "miss"
	}
	s.requests.with(string(source), result).Add(1)
	if outcome == Hit {
		s.hits.with(string(source)).Add(1)
	} else {
		s.misses.with(string(outcome)).Add(1)
	}
	s.latency.with("get", string(source)).observe(took)
}

// Stored times the storing of a decision.
func (s *Set) Stored(source Source, took time.Duration) {
	if s != nil {
		s.latency.with("set", string(source)).observe(took)
	}
}

// Invalidated counts the n decisions that one invalidation covered. by must be a valid kind of invalidation.
func (s *Set) Invalidated(by string, n int, source Source, took time.Duration) {
	if s != nil {
		s.invalidations.with(by).Add(int64(n))
		s.latency.with("invalidate", string(source)).observe(took)
	}
}

// Conflict counts a decision that lost to another verdict under its key.
func (s *Set) Conflict() {
	if s != nil {
		s.conflicts.with().Add(1)
	}
}

// TeamLookup counts a look-up in the team cache that answered "hit", "miss" or "invalidated".
func (s *Set) TeamLookup(status string, took time.Duration) {
	if s == nil {
		return
	}
	s.teamRequests.with("get", status).Add(1)
	switch status {
	case "hit":
		s.teamHits.with().Add(1)
	case "miss":
		s.teamMisses.with(string(NotFound)).Add(1)
	default:
		s.teamMisses.with(status).Add(1)
	}
	s.teamLatency.with("get").observe(took)
}

// TeamPersist counts a write to the team cache that answered "stored", "rejected" or "quota_exceeded".
func (s *Set) TeamPersist(status string, took time.Duration) {
	if s != nil {
		s.teamRequests.with("set", status).Add(1)
		s.teamLatency.with("set").observe(took)
	}
}

// TeamInvalidated counts the n entries that one invalidation dropped.
func (s *Set) TeamInvalidated(n int, took time.Duration) {
	if s != nil {
		s.teamInvalidations.with().Add(int64(n))
		s.teamLatency.with("invalidate").observe(took)
	}
}

// TeamEvicted counts n shared entries that were evicted.
func (s *Set) TeamEvicted(n int) {
	if s != nil {
		s.teamEvictions.with().Add(int64(n))
	}
}

// Tally is the look-ups of one cache since the server started.
type Tally struct{ Hits, Misses int64 }

// Tallies returns the look-ups of decisions and of the team cache.
func (s *Set) Tallies() (decisions, team Tally) {
	return Tally{total(s.hits), total(s.misses)}, Tally{total(s.teamHits), total(s.teamMisses)}
}

func total(f *counters) (sum int64) {
	f.each(func(_ []string, count *atomic.Int64) { sum += count.Load() })
	return sum
}

// Gauge is a value that is read from a store for each scrape.
type Gauge struct {
	Name, Help string
	// Label names what tells the values apart. Without it there is one value.
	Label  string
	Values []Value
}

// Value is one series of a [Gauge].
type Value struct {
	Label  string
	Number float64
}

// Write writes every metric, then the gauges.
func (s *Set) Write(w io.Writer, gauges []Gauge) {
	for _, f := range []*counters{
		s.requests, s.hits, s.misses, s.invalidations, s.conflicts,
		s.teamRequests, s.teamHits, s.teamMisses, s.teamInvalidations, s.teamEvictions,
	} {
		writeCounters(w, f)
	}
	writeHistograms(w, s.latency)
	writeHistograms(w, s.teamLatency)
	for _, gauge := range gauges {
		writeHeader(w, gauge.Name, gauge.Help, "gauge")
		for _, value := range gauge.Values {
			var labels []string
			if gauge.Label != "" {
				labels = []string{pair(gauge.Label, value.Label)}
			}
			writeSample(w, gauge.Name, labels, value.Number)
		}
	}
}
