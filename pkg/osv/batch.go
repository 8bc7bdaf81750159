package osv

import (
	"encoding/json"
	"maps"
	"slices"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/advisory"
)

// batch is the part of a check that concerns one ecosystem.
type batch struct {
	ecosystem string
	packages  []Package
	report    *Report
	// places index packages and the report's results alike.
	places []int
}

// newReport returns an empty report, and its packages by ecosystem in sorted order.
func newReport(packages []Package, opts CheckOptions) (*Report, []*batch) {
	report := &Report{Results: make([]Result, len(packages)), Sources: []Source{}}
	if opts.KeepRecords {
		report.Records = map[string]json.RawMessage{}
	}
	byEcosystem := map[string]*batch{}
	for i, pkg := range packages {
		q := newQuestion(pkg)
		if report.Results[i].Err = q.validate(); report.Results[i].Err != nil {
			continue
		}
		part := byEcosystem[q.base]
		if part == nil {
			part = &batch{ecosystem: q.base, packages: packages, report: report}
			byEcosystem[q.base] = part
		}
		part.places = append(part.places, i)
	}
	var batches []*batch
	for _, name := range slices.Sorted(maps.Keys(byEcosystem)) {
		batches = append(batches, byEcosystem[name])
	}
	return report, batches
}

func (b *batch) fail(err error) {
	for _, place := range b.places {
		b.report.Results[place] = Result{Err: err}
	}
}

// catalog holds the advisories of one ecosystem, ready to match.
type catalog interface {
	covers(q question) bool
	entries(name string) ([]advisory.Entry, error)
	record(id string) ([]byte, error)
}

// match answers the batch from a catalog. An error means that none of the answers hold.
func (b *batch) match(from catalog, noData func(ecosystem string) error) error {
	uncovered := map[string]error{}
	for _, place := range b.places {
		q := newQuestion(b.packages[place])
		if !from.covers(q) {
			if uncovered[q.suffix] == nil {
				uncovered[q.suffix] = noData(q.ecosystem())
			}
			b.report.Results[place] = Result{Err: uncovered[q.suffix]}
			continue
		}
		entries, err := from.entries(q.name)
		if err != nil {
			return err
		}
		b.report.Results[place] = q.answer(entries)
		if err := b.report.keepRecords(b.report.Results[place].Findings, from.record); err != nil {
			return err
		}
	}
	return nil
}

func (r *Report) keepRecords(findings []Finding, read func(id string) ([]byte, error)) error {
	if r.Records == nil {
		return nil
	}
	for _, finding := range findings {
		for _, id := range finding.IDs {
			if r.Records[id] != nil {
				continue
			}
			raw, err := read(id)
			if err != nil {
				return err
			}
			r.Records[id] = raw
		}
	}
	return nil
}

func noDataError(ecosystem, where string) *fault.Error {
	return fault.Incomplete.Errorf("%w for %s %s", ErrNoData, ecosystem, where)
}
