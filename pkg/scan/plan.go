package scan

import (
	"slices"
	"time"

	"github.com/larder-cli/larder/pkg/internal/ecosystem"
	"github.com/larder-cli/larder/pkg/inventory"
	"github.com/larder-cli/larder/pkg/osv"
)

// plannedFile is a file with the policies that govern it and the packages to check for it.
type plannedFile struct {
	*inventory.File
	packages []inventory.Package
	policies []*Policy
	now      time.Time
}

func plan(files []*inventory.File, opts Options) []*plannedFile {
	planned := make([]*plannedFile, len(files))
	for i, file := range files {
		planned[i] = &plannedFile{File: file, packages: file.Packages, now: opts.Now}
		for _, policy := range opts.Policies {
			if policy.Sources == nil || slices.Contains(policy.Sources, file.Path) {
				planned[i].policies = append(planned[i].policies, policy)
				planned[i].overrideGoVersion(policy.rules.GoVersion)
			}
		}
	}
	dropRepeats(planned)
	return planned
}

// overrideGoVersion checks a module's standard library at the version that a policy names.
func (f *plannedFile) overrideGoVersion(version string) {
	if version == "" || f.Format != "go.mod" {
		return
	}
	f.packages = slices.DeleteFunc(slices.Clone(f.packages), func(p inventory.Package) bool { return p.Name == "stdlib" })
	f.packages = append(f.packages, inventory.Package{Ecosystem: "Go", Name: "stdlib", Version: version, Path: f.Path, Line: 1})
}

// skipped adds the standard library where a policy asks for it and nothing gives its version.
func (f *plannedFile) skipped() []inventory.Skipped {
	if f.Format != "go.mod" || !slices.ContainsFunc(f.policies, func(p *Policy) bool { return p.rules.WantsStdlib }) ||
		slices.ContainsFunc(f.packages, func(p inventory.Package) bool { return p.Name == "stdlib" }) {
		return f.Skipped
	}
	return append(slices.Clip(f.Skipped), inventory.Skipped{
		Ecosystem: "Go", Name: "stdlib", Path: f.Path, Line: 1,
		Reason: "unpinned: the go line is only a minimum, so ScanGoModVersion needs a toolchain line or GoVersionOverride",
	})
}

// dropRepeats leaves the packages of a file that others include to the first that lists them.
func dropRepeats(files []*plannedFile) {
	if len(files) < 2 {
		return
	}
	included := map[string]bool{}
	for _, file := range files {
		for i := range file.packages {
			if path := file.packages[i].Path; path != file.Path {
				included[path] = true
			}
		}
	}
	if len(included) == 0 {
		return
	}
	type mention struct {
		osv.Package
		path string
	}
	seen := map[mention]bool{}
	for _, file := range files {
		file.packages = slices.DeleteFunc(slices.Clone(file.packages), func(p inventory.Package) bool {
			key := mention{question(&p), p.Path}
			repeated := seen[key]
			if included[p.Path] {
				seen[key] = true
			}
			return repeated
		})
	}
}

func questions(files []*plannedFile) []osv.Package {
	count := 0
	for _, file := range files {
		count += len(file.packages)
	}
	all := make([]osv.Package, 0, count)
	for _, file := range files {
		for i := range file.packages {
			all = append(all, question(&file.packages[i]))
		}
	}
	return all
}

// question names a Python package as PyPI and OSV do, since each tool spells it its own way.
func question(p *inventory.Package) osv.Package {
	name := p.Name
	if p.Ecosystem == "PyPI" {
		name = ecosystem.FoldName(p.Ecosystem, name)
	}
	return osv.Package{Ecosystem: p.Ecosystem, Name: name, Version: p.Version}
}

func located(p *inventory.Package) Package {
	return Package{Package: question(p), Source: p.Path, Line: p.Line, Dev: p.Dev, Git: p.Git, Binaries: p.Binaries}
}
