package osv

import (
	"cmp"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/advisory"
	"github.com/larder-cli/larder/pkg/internal/ecosystem"
)

// Finding is one flaw in one package. Records that are aliases of each other make one finding.
type Finding struct {
	// ID is the first of IDs, which are the records that matched, sorted.
	ID  string   `json:"id"`
	IDs []string `json:"ids"`
	// Aliases are the flaw's other names, sorted. None of them is in IDs.
	Aliases  []string `json:"aliases"`
	Severity Severity `json:"severity"`
	// Score is the highest CVSS base score, or 0 where there is no vector.
	Score   float64 `json:"score"`
	Malware bool    `json:"malware"`
	// Fixed is the lowest version above the package's that none of the records affects, if they name one.
	Fixed   string `json:"fixed"`
	Summary string `json:"summary"`

	entries []*advisory.Entry
}

// Upgrade returns the lowest version that clears all the given findings of a
// package, or "" if one has no known fix. The findings must come from a check.
func Upgrade(pkg Package, findings []Finding) string {
	var entries []*advisory.Entry
	for _, finding := range findings {
		entries = append(entries, finding.entries...)
	}
	return newQuestion(pkg).lowestFix(entries)
}

// question is a package in the spelling that advisories are matched in.
type question struct {
	base, suffix, name, version string
	order                       ecosystem.Order
}

func newQuestion(pkg Package) question {
	spelt, _ := ecosystem.Canonical(pkg.Ecosystem)
	base := ecosystem.Base(spelt)
	return question{
		base: base, suffix: ecosystem.Suffix(spelt), order: ecosystem.OrderOf(base),
		name: ecosystem.FoldName(base, pkg.Name), version: ecosystem.BareVersion(base, pkg.Version),
	}
}

func (q question) ecosystem() string {
	if q.suffix == "" {
		return q.base
	}
	return q.base + ":" + q.suffix
}

func (q question) validate() error {
	if q.base == "Maven" && !strings.Contains(q.name, ":") {
		return fault.Invalid.Errorf("%w: %q lacks its Maven group", ErrBadName, q.name).
			WithHint("write it as in org.apache.logging.log4j:log4j-core")
	}
	if q.version == "" {
		return nil
	}
	if err := q.order.Validate(q.version); err != nil {
		return fault.Invalid.Errorf("%w: %w in %s", ErrBadVersion, err, q.base)
	}
	return nil
}

// coveredBy reports whether data with advisories for these suffixes can answer.
func (q question) coveredBy(suffixes []string) bool {
	if !ecosystem.IsDistribution(q.base) {
		return len(suffixes) > 0
	}
	// An advisory that names no release does not show that this one is tracked,
	// unless the distribution names none at all.
	return slices.ContainsFunc(suffixes, func(suffix string) bool {
		return ecosystem.SuffixApplies(suffix, q.suffix) && (suffix != "" || q.suffix == "" || len(suffixes) == 1)
	})
}

// answer matches all the entries of the package.
func (q question) answer(entries []advisory.Entry) Result {
	var result Result
	var matched []string
	for i := range entries {
		entry := &entries[i]
		if !ecosystem.SuffixApplies(entry.Suffix, q.suffix) {
			continue
		}
		affected, err := q.version == "", error(nil)
		if !affected {
			affected, err = entry.Affects(q.order, q.version)
		}
		if affected {
			matched = append(matched, entry.ID)
		} else if err != nil {
			result.Err = fault.Incomplete.Errorf("%s %s: %w", q.name, q.version, err).WithHint("read it with `larder osv get %s`", entry.ID)
		}
	}
	result.Findings = q.findings(entries, matched)
	return result
}

// findings merges the matched records. Their entries that did not match still
// count towards the fix, which must not land in another affected range.
func (q question) findings(entries []advisory.Entry, matched []string) []Finding {
	if len(matched) == 0 {
		return nil
	}
	slices.Sort(matched)
	var relevant []*advisory.Entry
	for i := range entries {
		if _, ok := slices.BinarySearch(matched, entries[i].ID); ok && ecosystem.SuffixApplies(entries[i].Suffix, q.suffix) {
			relevant = append(relevant, &entries[i])
		}
	}
	slices.SortStableFunc(relevant, func(a, b *advisory.Entry) int { return strings.Compare(a.ID, b.ID) })

	groups := groupAliases(relevant)
	findings := make([]Finding, len(groups))
	for i, group := range groups {
		findings[i] = q.merge(group)
	}
	slices.SortFunc(findings, func(a, b Finding) int {
		return cmp.Or(cmp.Compare(b.Severity, a.Severity), cmp.Compare(b.Score, a.Score), strings.Compare(a.ID, b.ID))
	})
	return findings
}

// groupAliases joins entries that share a name, directly or through others, and keeps their order.
func groupAliases(entries []*advisory.Entry) [][]*advisory.Entry {
	parent := make([]int, len(entries))
	rootOf := func(i int) int {
		for parent[i] != i {
			parent[i] = parent[parent[i]]
			i = parent[i]
		}
		return i
	}
	firstWith := map[string]int{}
	join := func(name string, i int) {
		if first, ok := firstWith[name]; ok {
			parent[rootOf(i)] = rootOf(first)
		} else if name != "" {
			firstWith[name] = i
		}
	}
	for i, entry := range entries {
		parent[i] = i
		join(entry.ID, i)
		for _, alias := range entry.Aliases {
			join(alias, i)
		}
	}
	groups := make([][]*advisory.Entry, len(entries))
	for i, entry := range entries {
		groups[rootOf(i)] = append(groups[rootOf(i)], entry)
	}
	return slices.DeleteFunc(groups, func(group []*advisory.Entry) bool { return group == nil })
}

// merge takes entries sorted by id.
func (q question) merge(group []*advisory.Entry) Finding {
	finding := Finding{ID: group[0].ID, Aliases: []string{}, Fixed: q.lowestFix(group), entries: group}
	var rating advisory.Rating
	for _, entry := range group {
		finding.IDs = append(finding.IDs, entry.ID)
		finding.Aliases = append(finding.Aliases, entry.Aliases...)
		finding.Summary = cmp.Or(finding.Summary, entry.Summary)
		finding.Malware = finding.Malware || entry.Malware
		rating = rating.Worse(entry.Rating)
	}
	finding.IDs = slices.Compact(finding.IDs)
	slices.Sort(finding.Aliases)
	finding.Aliases = slices.DeleteFunc(slices.Compact(finding.Aliases), func(alias string) bool {
		return slices.Contains(finding.IDs, alias)
	})
	finding.Severity, finding.Score = severityOf(rating)
	return finding
}

func (q question) lowestFix(entries []*advisory.Entry) string {
	if q.version == "" {
		return ""
	}
	return advisory.LowestFix(entries, q.order, q.version)
}
