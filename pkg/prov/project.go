package prov

import (
	"cmp"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/inventory"
)

// listedFile is all that a lockfile or an SBOM says that can bear on a
// decision. It has no path, no line and no order of its own.
type listedFile struct {
	Format   string          `json:"format"`
	Name     string          `json:"name,omitempty"`
	Version  string          `json:"version,omitempty"`
	IDs      []string        `json:"ids,omitempty"`
	Packages []listedPackage `json:"packages"`
	// Policies govern it, the first before the others. They are left out where one policy governs all.
	Policies []Hash `json:"policies,omitempty"`
}

type listedPackage struct {
	Ecosystem string   `json:"ecosystem"`
	Name      string   `json:"package"`
	Version   string   `json:"version"`
	Dev       bool     `json:"dev,omitempty"`
	Git       bool     `json:"git,omitempty"`
	Licensed  bool     `json:"licensed,omitempty"`
	Binaries  []string `json:"binaries,omitempty"`
	IDs       []string `json:"ids,omitempty"`
	// Skipped marks one that cannot be checked, and Local the project's own.
	Skipped bool `json:"skipped,omitempty"`
	Local   bool `json:"local,omitempty"`
}

func listFile(file *inventory.File) listedFile {
	listed := listedFile{
		Format: file.Format, Name: file.Subject.Name, Version: file.Subject.Version, IDs: sortedSet(file.Subject.IDs),
		Packages: make([]listedPackage, 0, len(file.Packages)+len(file.Skipped)),
	}
	for i := range file.Packages {
		p := &file.Packages[i]
		listed.Packages = append(listed.Packages, listedPackage{
			Ecosystem: p.Ecosystem, Name: p.Name, Version: p.Version, Dev: p.Dev, Git: p.Git, Licensed: p.Licensed,
			Binaries: p.Binaries, IDs: sortedSet(p.IDs),
		})
	}
	for _, s := range file.Skipped {
		listed.Packages = append(listed.Packages, listedPackage{Ecosystem: s.Ecosystem, Name: s.Name, Version: s.Version, Skipped: true, Local: s.Local})
	}
	slices.SortStableFunc(listed.Packages, func(a, b listedPackage) int {
		return cmp.Or(strings.Compare(a.Ecosystem, b.Ecosystem), strings.Compare(a.Name, b.Name), strings.Compare(a.Version, b.Version),
			cmp.Compare(a.class(), b.class()))
	})
	return listed
}

func (p *listedPackage) class() int {
	switch {
	case p.Local:
		return 2
	case p.Skipped:
		return 1
	}
	return 0
}

// file returns the listing as a scan takes it.
func (f *listedFile) file(path string) *inventory.File {
	file := &inventory.File{
		Path: path, Format: f.Format, Subject: inventory.Subject{Name: f.Name, Version: f.Version, IDs: f.IDs},
		Packages: make([]inventory.Package, 0, len(f.Packages)),
	}
	for i := range f.Packages {
		if p := &f.Packages[i]; p.Skipped {
			file.Skipped = append(file.Skipped, inventory.Skipped{
				Ecosystem: p.Ecosystem, Name: p.Name, Version: p.Version, Path: path, Local: p.Local, Reason: "it cannot be checked as it is listed",
			})
		} else {
			file.Packages = append(file.Packages, inventory.Package{
				Ecosystem: p.Ecosystem, Name: p.Name, Version: p.Version, Path: path, Dev: p.Dev, Git: p.Git, Licensed: p.Licensed,
				Binaries: p.Binaries, IDs: p.IDs,
			})
		}
	}
	return file
}
