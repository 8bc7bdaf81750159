package scan

import (
	"cmp"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/purl"
	"github.com/larder-cli/larder/pkg/inventory"
	"github.com/larder-cli/larder/pkg/osv"
)

// match is a package with findings.
type match struct {
	file  *plannedFile
	pkg   *inventory.Package
	cases []Suppressed // By is empty while a finding stands.
}

// appendMatch adds the package if it has findings, or is denied.
func appendMatch(matches []*match, file *plannedFile, pkg *inventory.Package, found []osv.Finding) []*match {
	if denial, denied := file.denial(pkg); denied {
		found = append([]osv.Finding{denial}, found...)
	}
	if len(found) == 0 {
		return matches
	}
	m := &match{file: file, pkg: pkg, cases: make([]Suppressed, len(found))}
	via := append([]string{}, file.Via(*pkg)...)
	for i, finding := range found {
		m.cases[i].Finding = Finding{Finding: finding, Package: located(pkg), Via: via, Notes: caveats(pkg)}
	}
	return append(matches, m)
}

// caveats say why a package's findings are less sure than others.
func caveats(pkg *inventory.Package) []string {
	switch {
	case pkg.Git:
		return []string{"a git dependency, checked by the name and version that the file gives: its code may differ from that release"}
	case purl.LacksRelease(pkg.Ecosystem):
		return []string{"the file does not name the distribution's release, so the advisories of every release were used"}
	}
	return nil
}

func (m *match) triage(opts Options) {
	for i := range m.cases {
		c := &m.cases[i]
		if c.ID == DeniedID {
			continue
		}
		c.Reachability = opts.Reachability.of(&c.Finding)
		if m.applyVEX(c, opts); c.By == "" {
			m.applyPolicies(c)
		}
	}
}

// list puts each finding among those that stand or those set aside, in the report's order.
func (r *Report) list(matches []*match, override FailOn) {
	var packages [][]Finding
	worstIn := map[string]*Finding{}
	for _, m := range matches {
		standing := m.standing(cmp.Or(override, m.file.failOn()))
		for _, c := range m.cases {
			if c.By != "" {
				r.Suppressed = append(r.Suppressed, c)
			}
		}
		if len(standing) == 0 {
			continue
		}
		packages = append(packages, standing)
		if worst := worstIn[m.pkg.Path]; worst == nil || worseFirst(&standing[0], worst) < 0 {
			worstIn[m.pkg.Path] = &standing[0]
		}
	}
	slices.SortFunc(packages, func(x, y []Finding) int {
		a, b := &x[0], &y[0]
		if a.Source != b.Source {
			return cmp.Or(worseFirst(worstIn[a.Source], worstIn[b.Source]), strings.Compare(a.Source, b.Source))
		}
		return cmp.Or(worseFirst(a, b), strings.Compare(a.Name, b.Name), strings.Compare(a.Version, b.Version), strings.Compare(a.Ecosystem, b.Ecosystem))
	})
	if len(packages) > 0 {
		r.Findings = slices.Concat(packages...)
	}
}

// standing returns the findings that nothing set aside, the worst first.
func (m *match) standing(threshold FailOn) []Finding {
	findings := make([]Finding, 0, len(m.cases))
	flaws := make([]osv.Finding, 0, len(m.cases))
	for i := range m.cases {
		if c := &m.cases[i]; c.By == "" {
			findings, flaws = append(findings, c.Finding), append(flaws, c.Finding.Finding)
		}
	}
	upgrade := ""
	switch {
	case slices.ContainsFunc(flaws, func(f osv.Finding) bool { return f.Fixed == "" }):
	case len(flaws) == 1:
		upgrade = flaws[0].Fixed
	default:
		upgrade = osv.Upgrade(question(m.pkg), flaws)
	}
	for i := range findings {
		findings[i].Upgrade, findings[i].Fails = upgrade, threshold.failedBy(&findings[i])
	}
	slices.SortStableFunc(findings, func(a, b Finding) int { return worseFirst(&a, &b) })
	return findings
}

func worseFirst(a, b *Finding) int {
	return cmp.Or(cmp.Compare(b.rank(), a.rank()), cmp.Compare(b.Score, a.Score))
}

func (f *Finding) rank() osv.Severity {
	switch {
	case f.Malware:
		return osv.SeverityCritical + 2
	case f.ID == DeniedID:
		return osv.SeverityCritical + 1
	}
	return f.Severity
}
