package advisory

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/ecosystem"
)

// Entry is what one record says about one package.
type Entry struct {
	ID      string
	Aliases []string
	Summary string
	Rating  Rating
	Malware bool
	// Suffix is the release or repository after the ecosystem's colon.
	Suffix string

	spans []span
	// versions are those listed that no span holds.
	versions []string
}

// Named is an entry with its package.
type Named struct {
	// Ecosystem has no suffix, and Name is folded.
	Ecosystem, Name string
	Entry
}

// Compile returns the record's entries in one ecosystem, or in all for "".
// They are compiled for a withdrawn record too, which the caller must not match.
func (r *Record) Compile(only string) []Named {
	var entries []Named
	shared := r.Overall()
	for i := range r.Affected {
		affected := &r.Affected[i]
		spelt, _ := ecosystem.Canonical(affected.Package.Ecosystem)
		base := ecosystem.Base(spelt)
		if base == "" || affected.Package.Name == "" || only != "" && base != only {
			continue
		}
		entry := shared
		entry.Suffix, entry.Rating = ecosystem.Suffix(spelt), shared.Rating.Worse(affected.rating())
		entry.compileVersions(affected, ecosystem.OrderOf(base))
		entries = append(entries, Named{Ecosystem: base, Name: ecosystem.FoldName(base, affected.Package.Name), Entry: entry})
	}
	return entries
}

// Overall returns what the record says of no package in particular.
func (r *Record) Overall() Entry {
	return Entry{ID: r.ID, Aliases: r.Aliases, Summary: r.Title(), Rating: r.ownRating(), Malware: r.IsMalware()}
}

// compileVersions drops the listed versions that a range holds, which is nearly all of them.
func (e *Entry) compileVersions(affected *Affected, order ecosystem.Order) {
	for _, given := range affected.Ranges {
		e.spans = append(e.spans, given.spans(order)...)
	}
	for _, version := range affected.Versions {
		covers := func(s span) bool {
			inside, _ := s.contains(order, version) // On an error the version stays listed.
			return inside && (s.flags&bySemVer == 0 || order == ecosystem.SemVer)
		}
		if !slices.ContainsFunc(e.spans, covers) {
			e.versions = append(e.versions, version)
		}
	}
}

// ErrUndecided marks a version that a range can neither take in nor rule out.
var ErrUndecided = errors.New("cannot tell")

// Affects applies OSV's rule: the version is listed, or lies in a range. It
// returns an error where it can tell neither that it does nor that it does not.
func (e *Entry) Affects(order ecosystem.Order, version string) (bool, error) {
	var undecided error
	for _, s := range e.spans {
		inside, err := s.contains(order, version)
		if inside {
			return true, nil
		}
		if err != nil {
			undecided = fmt.Errorf("%w whether %s applies: %w", ErrUndecided, e.ID, err)
		}
	}
	for _, listed := range e.versions {
		if sign, err := order.Compare(version, listed); err == nil && sign == 0 {
			return true, nil
		}
	}
	return false, undecided
}

// Wording words the affected versions for a reader.
func (a *Affected) Wording() string {
	const shown = 8
	var e Entry
	spelt, _ := ecosystem.Canonical(a.Package.Ecosystem)
	e.compileVersions(a, ecosystem.OrderOf(spelt))
	var parts []string
	for _, s := range e.spans {
		parts = append(parts, s.String())
	}
	parts = append(parts, e.versions[:min(len(e.versions), shown)]...)
	if more := len(e.versions) - shown; more > 0 {
		parts = append(parts, fmt.Sprintf("and %d more", more))
	}
	return strings.Join(parts, ", ")
}

// LowestFix returns the lowest version above the given one that an entry names
// as fixed and that none of them affects, or "" if there is none.
func LowestFix(entries []*Entry, order ecosystem.Order, version string) string {
	var candidates []string
	for _, entry := range entries {
		for _, s := range entry.spans {
			if s.to == "" || s.flags&toIncluded != 0 || slices.Contains(candidates, s.to) {
				continue
			}
			if sign, err := order.Compare(s.to, version); err == nil && sign > 0 {
				candidates = append(candidates, s.to)
			}
		}
	}
	slices.SortStableFunc(candidates, func(a, b string) int {
		sign, _ := order.Compare(a, b) // Both have just been compared with version.
		return sign
	})
	for _, candidate := range candidates {
		stillAffects := func(entry *Entry) bool {
			affected, _ := entry.Affects(order, candidate) // An unreadable range does not hide a named fix.
			return affected
		}
		if !slices.ContainsFunc(entries, stillAffects) {
			return candidate
		}
	}
	return ""
}
