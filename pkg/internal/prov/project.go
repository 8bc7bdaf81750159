package prov

import (
	"cmp"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/inventory"
)

// listedFile is all that a lockfile or an SBOM says that can bear on a
// decision. It has no path, no line and no order of its own. Its keys, and
// those of a package, are in the order that [hashJSON] needs.
type listedFile struct {
	Format   string          `json:"format"`
	IDs      []string        `json:"ids,omitempty"`
	Name     string          `json:"name,omitempty"`
	Packages []listedPackage `json:"packages"`
	// Policies govern it, the first before the others. They are left out where one policy governs all.
	Policies []Hash `json:"policies,omitempty"`
	Version  string `json:"version,omitempty"`
}

type listedPackage struct {
	Binaries  []string `json:"binaries,omitempty"`
	Dev       bool     `json:"dev,omitempty"`
	Ecosystem string   `json:"ecosystem"`
	Git       bool     `json:"git,omitempty"`
	IDs       []string `json:"ids,omitempty"`
	Licensed  bool     `json:"licensed,omitempty"`
	Local     bool     `json:"local,omitempty"`
	Name      string   `json:"package"`
	Skipped   bool     `json:"skipped,omitempty"`
	Version   string   `json:"version"`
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
	slices.SortFunc(listed.Packages, func(a, b listedPackage) int {
		if order := strings.Compare(a.Name, b.Name); order != 0 {
			return order
		}
		if order := cmp.Or(strings.Compare(a.Ecosystem, b.Ecosystem), strings.Compare(a.Version, b.Version)); order != 0 {
			return order
		}
		return cmp.Compare(hashJSON(a), hashJSON(b))
	})
	return listed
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
