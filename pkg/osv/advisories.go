package osv

import (
	"context"
	"encoding/json"
	"fmt"
	"os"
	"slices"
	"sync"
	"time"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/advisory"
)

// Advisories are records outside the cache. Checking against them reads and
// writes nothing in it. They are safe for concurrent use.
type Advisories struct {
	// MaxAge refuses an ecosystem whose newest record is older, with
	// [ErrTooOld]. Zero accepts any age. Set it before the first check.
	MaxAge time.Duration

	path string
	// complete takes every ecosystem for covered, with or without records.
	complete bool

	mu       sync.Mutex
	listed   bool
	unread   []string
	problems []error
	sets     map[string]*recordSet
}

// OpenAdvisories returns the records in a directory, a zip or one JSON file.
// A directory is walked for .json and .zip files, so it may be a copy of OSV's bucket.
func OpenAdvisories(path string) (*Advisories, error) {
	if _, err := os.Stat(path); err != nil {
		return nil, fault.Invalid.Errorf("read the advisories: %w", err).WithHint("name a directory or a zip of OSV records")
	}
	return &Advisories{path: path, sets: map[string]*recordSet{}}, nil
}

// NewAdvisories returns the given records. They are taken to be all there is,
// so a package of an ecosystem that none of them names is clean.
func NewAdvisories(records []json.RawMessage) (*Advisories, error) {
	advisories := &Advisories{complete: true, listed: true, sets: map[string]*recordSet{}}
	for i, raw := range records {
		if err := advisories.add(raw, ""); err != nil {
			return nil, fault.Invalid.Errorf("record %d: %w", i+1, err)
		}
	}
	return advisories, nil
}

// Check implements [Checker].
func (a *Advisories) Check(ctx context.Context, packages []Package, opts CheckOptions) (*Report, error) {
	report, batches := newReport(packages, opts)
	a.mu.Lock()
	defer a.mu.Unlock()
	if err := a.load(ctx, batches); err != nil {
		return nil, err
	}
	report.Problems = slices.Clone(a.problems)
	for _, part := range batches {
		set := a.set(part.ecosystem)
		source := set.describe(Source{Ecosystem: part.ecosystem, Kind: KindAdvisories, Origin: a.path})
		if age := time.Since(source.AsOf); len(set.records) > 0 && a.MaxAge > 0 && age > a.MaxAge {
			part.fail(tooOld("the newest "+part.ecosystem+" record in "+a.path, age, a.MaxAge))
			continue
		}
		err := part.match(set, func(ecosystem string) error {
			return noDataError(ecosystem, "in "+a.path).WithHint("add records for it there, or leave out --advisories")
		})
		if err != nil {
			return nil, err
		}
		if len(set.records) > 0 {
			report.Sources = append(report.Sources, source)
		}
	}
	return report, nil
}

func (a *Advisories) set(ecosystem string) *recordSet {
	if a.sets[ecosystem] == nil {
		a.sets[ecosystem] = &recordSet{complete: a.complete, records: map[string]*heldRecord{}}
	}
	return a.sets[ecosystem]
}

// add files a record under each of its ecosystems, or under only that one.
func (a *Advisories) add(raw []byte, only string) error {
	raw = advisory.UTF8(raw)
	record, err := advisory.Parse(raw)
	if err != nil {
		return err
	}
	byEcosystem := map[string][]advisory.Named{}
	for _, entry := range record.Compile(only) {
		byEcosystem[entry.Ecosystem] = append(byEcosystem[entry.Ecosystem], entry)
	}
	for ecosystem, entries := range byEcosystem {
		a.set(ecosystem).add(record, raw, entries)
	}
	return nil
}

// recordSet is a catalog in memory.
type recordSet struct {
	complete bool
	records  map[string]*heldRecord
	suffixes []string
	// byName is built on first use, once the latest copy of each record is known.
	byName map[string][]advisory.Entry
}

type heldRecord struct {
	modified advisory.Time
	raw      []byte
	entries  []advisory.Named
}

func (s *recordSet) add(record *advisory.Record, raw []byte, entries []advisory.Named) {
	for _, entry := range entries {
		if !slices.Contains(s.suffixes, entry.Suffix) {
			s.suffixes = append(s.suffixes, entry.Suffix)
		}
	}
	if held := s.records[record.ID]; held != nil && held.modified.After(record.Modified.Time) {
		return
	}
	if !record.Withdrawn.IsZero() {
		entries = nil
	}
	s.records[record.ID], s.byName = &heldRecord{modified: record.Modified, raw: raw, entries: entries}, nil
}

func (s *recordSet) covers(q question) bool { return s.complete || q.coveredBy(s.suffixes) }

func (s *recordSet) entries(name string) ([]advisory.Entry, error) {
	if s.byName == nil {
		s.byName = map[string][]advisory.Entry{}
		for _, held := range s.records {
			for _, entry := range held.entries {
				s.byName[entry.Name] = append(s.byName[entry.Name], entry.Entry)
			}
		}
	}
	return s.byName[name], nil
}

func (s *recordSet) record(id string) ([]byte, error) {
	if held := s.records[id]; held != nil {
		return held.raw, nil
	}
	return nil, fmt.Errorf("the record %s is not among the advisories", id)
}

func (s *recordSet) describe(source Source) Source {
	var tally advisory.Tally
	for _, held := range s.records {
		tally.Add(advisory.SumOf(held.raw), held.modified.Time)
	}
	return source.withContent(tally.Count(), tally.Newest, tally.Digest())
}
