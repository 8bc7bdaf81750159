package pages

import (
	"fmt"
	"slices"

	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/osv"
	"github.com/larder-cli/larder/pkg/server/internal/metrics"
	"github.com/larder-cli/larder/pkg/server/internal/team"
)

// Overview is the server's state at a glance.
type Overview struct {
	Store                        metrics.Source
	DecisionLookups, TeamLookups metrics.Tally

	Decisions             int64
	Queued                int
	Evidence, EvidenceCap int64

	Private, Shared team.Totals
	SharedCap       int64

	Feeds           []osv.Source
	FeedsUnreadable bool
}

func (Overview) frame() (string, string) { return "overview.html", "Overview" }

// HitRate words the share of look-ups that were hits.
func (Overview) HitRate(lookups metrics.Tally) string {
	if lookups.Hits+lookups.Misses == 0 {
		return "–"
	}
	return fmt.Sprintf("%.1f%%", 100*float64(lookups.Hits)/float64(lookups.Hits+lookups.Misses))
}

// Decisions is a stretch of the decisions, in the order of their keys. With
// the damaged ones they are one more than [RowsPerPage] if others follow.
type Decisions struct {
	Records []*prov.Record
	Damaged []prov.Hash
}

func (Decisions) frame() (string, string) { return "decisions.html", "Decisions" }

// After returns the key that the next page follows, or nothing on the last page.
func (d Decisions) After() prov.Hash {
	keys := slices.Clone(d.Damaged)
	for _, record := range d.Records {
		keys = append(keys, record.Decision.VeriKey)
	}
	if len(keys) <= RowsPerPage {
		return ""
	}
	slices.Sort(keys)
	return keys[RowsPerPage-1]
}

// Shown leaves out the record that only says that another page follows.
func (d Decisions) Shown() []*prov.Record {
	after := d.After()
	return slices.DeleteFunc(slices.Clone(d.Records), func(record *prov.Record) bool {
		return after != "" && record.Decision.VeriKey > after
	})
}

// Revocations is one page of the audit trail, the newest entry first.
type Revocations struct {
	Pager
	Entries []prov.Revocation
	// Automatic counts the notes of triggers, such as expiry, which are left out unless WithAutomatic.
	Automatic     int
	WithAutomatic bool
}

func (Revocations) frame() (string, string) { return "revocations.html", "Revocations" }

// NewRevocations returns a page, counted from 1, of a trail that begins with its oldest entry.
func NewRevocations(trail []prov.Revocation, withAutomatic bool, number int) Revocations {
	view := Revocations{WithAutomatic: withAutomatic}
	var entries []prov.Revocation
	for _, entry := range slices.Backward(trail) {
		if entry.Automatic {
			view.Automatic++
		}
		if withAutomatic || !entry.Automatic {
			entries = append(entries, entry)
		}
	}
	view.Pager = pagerFor(number, RowsPerPage, len(entries))
	view.Entries = entries[min((number-1)*RowsPerPage, len(entries)):min(number*RowsPerPage, len(entries))]
	return view
}
