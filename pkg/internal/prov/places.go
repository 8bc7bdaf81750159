package prov

import (
	"cmp"
	"path/filepath"
	"slices"

	"github.com/larder-cli/larder/pkg/internal/ecosystem"
	"github.com/larder-cli/larder/pkg/inventory"
	"github.com/larder-cli/larder/pkg/osv"
	"github.com/larder-cli/larder/pkg/scan"
)

// places knows where things are in the checkout at hand, which a decision does not depend on.
type places struct {
	base      string
	inventory *inventory.Inventory
	// documents are paths, by the hashes of their content.
	documents map[string]string
}

func (p *places) relative(path string) string {
	if rel, err := filepath.Rel(p.base, path); err == nil {
		path = rel
	}
	return filepath.ToSlash(path)
}

// report returns an outcome, which may come from another checkout, with this one's paths and lines.
func (p *places) report(outcome *Findings, feeds []osv.Source) *scan.Report {
	report := &scan.Report{
		SchemaVersion: scan.SchemaVersion, Feeds: feeds, Errors: []scan.Problem{}, Files: slices.Clone(outcome.Files),
		Findings: slices.Clone(outcome.Findings), Suppressed: slices.Clone(outcome.Suppressed), Skipped: slices.Clone(outcome.Skipped),
	}
	mentions := p.mentions(report)
	for i := range report.Findings {
		mentions.placeFinding(&report.Findings[i])
	}
	for i := range report.Suppressed {
		aside := &report.Suppressed[i]
		mentions.placeFinding(&aside.Finding)
		aside.Path = cmp.Or(p.documents[aside.Path], aside.Path)
	}
	for i := range report.Skipped {
		skipped := &report.Skipped[i]
		if found, ok := mentions.find(skipped.Package, skipped.Source); ok {
			skipped.Source, skipped.Line, skipped.Reason = found.pkg.Path, found.pkg.Line, cmp.Or(found.reason, skipped.Reason)
		}
	}
	return report
}

type mention struct {
	file *inventory.File
	// source is the file's relative path.
	source string
	pkg    inventory.Package
	// reason is set for what was skipped.
	reason string
}

type mentions map[osv.Package][]mention

// folded allows for a report that spells a name otherwise than its file does.
func folded(pkg osv.Package) osv.Package {
	pkg.Name = ecosystem.FoldName(pkg.Ecosystem, pkg.Name)
	return pkg
}

// mentions finds the packages that a report names.
func (p *places) mentions(report *scan.Report) mentions {
	found := mentions{}
	for i := range report.Findings {
		found[folded(report.Findings[i].Package.Package)] = nil
	}
	for i := range report.Suppressed {
		found[folded(report.Suppressed[i].Package.Package)] = nil
	}
	for i := range report.Skipped {
		found[folded(report.Skipped[i].Package)] = nil
	}
	for _, file := range p.inventory.Files {
		source := p.relative(file.Path)
		add := func(pkg *inventory.Package, reason string) {
			key := folded(osv.Package{Ecosystem: pkg.Ecosystem, Name: pkg.Name, Version: pkg.Version})
			if known, wanted := found[key]; wanted {
				found[key] = append(known, mention{file, source, *pkg, reason})
			}
		}
		for i := range file.Packages {
			add(&file.Packages[i], "")
		}
		for _, s := range file.Skipped {
			add(&inventory.Package{Ecosystem: s.Ecosystem, Name: s.Name, Version: s.Version, Path: s.Path, Line: s.Line}, s.Reason)
		}
	}
	return found
}

// find falls back on any file that lists the package, as the one named may have another name here.
func (m mentions) find(pkg osv.Package, source string) (mention, bool) {
	candidates := m[folded(pkg)]
	if len(candidates) == 0 {
		return mention{}, false
	}
	return candidates[max(0, slices.IndexFunc(candidates, func(c mention) bool { return c.source == source }))], true
}

func (m mentions) placeFinding(finding *scan.Finding) {
	if found, ok := m.find(finding.Package.Package, finding.Source); ok {
		finding.Source, finding.Line, finding.Via = found.pkg.Path, found.pkg.Line, append([]string{}, found.file.Via(found.pkg)...)
	}
}
