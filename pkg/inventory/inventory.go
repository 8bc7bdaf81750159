// Package inventory turns lockfiles, SBOMs, Go binaries and the package
// databases of a root file system into lists of packages, named as OSV names
// them.
//
// [Collect] searches directories. [ReadFile] and [Parse] take one file. Nothing
// is dropped in silence: a file gives a [Package] or a [Skipped] for everything
// that it lists, or else an [Error].
package inventory

import (
	"fmt"
	"slices"

	"github.com/larder-cli/larder/pkg/internal/listing"
)

// Package is one version of a package that can be checked. A File lists it
// once, however often the text mentions it.
type Package struct {
	// Ecosystem is OSV's name, with the release for a distribution: "Debian:12".
	Ecosystem string
	// Name and Version are spelled as in the file. For an operating system they
	// are those of the source package.
	Name, Version string
	// Path and Line locate the first mention. Path is that of the File, unless
	// the File includes another. Line is 0 in a binary.
	Path string
	Line int
	// Dev reports that only development or tests need the package.
	Dev bool
	// Git reports that the code comes from a repository, and so may differ from
	// the release of this name and version.
	Git bool
	// Licensed reports that the file gives a licence for the package.
	Licensed bool
	// Binaries are the installed packages built from this source package, sorted.
	Binaries []string
	// IDs are the purls, bom-refs and SPDX ids under which an SBOM lists it.
	IDs []string

	entry int // Its latest mention, counted from 1.
}

// Skipped is something that a file lists and that cannot be checked.
type Skipped struct {
	// Ecosystem and Version are empty where they are not known.
	Ecosystem, Name, Version string
	Path                     string
	Line                     int
	Reason                   string
	// Local marks the project's own workspace and path packages. No advisory is
	// about them, so they are no gap in a scan.
	Local bool
}

// Subject is the thing that a file describes, where it says so.
type Subject struct {
	Name, Version string
	// IDs are its purls, and in an SBOM also its bom-ref or SPDX id and the
	// document's serial number or namespace.
	IDs []string
}

// File is what one file lists, in the order of the file.
type File struct {
	Path string
	// Format names the reader, such as "yarn.lock" or "CycloneDX JSON".
	Format   string
	Subject  Subject
	Packages []Package
	Skipped  []Skipped

	checkable bool
	includes  []string // The other files that its packages come from.
	entries   []listing.Entry
	earlier   []int32 // By entry: the same package's previous mention, counted from 1.
	graph     func() *listing.Graph
}

// Unchecked reports that the file lists third-party packages and that none of
// them can be checked, so that no findings would not mean "clean".
func (f *File) Unchecked() bool {
	return !f.checkable && slices.ContainsFunc(f.Skipped, func(s Skipped) bool { return !s.Local })
}

// maxVia bounds the search, and the answer to what a person would read.
const maxVia = 8

// Via names the project's direct dependencies that bring in p, one of
// f.Packages: the nearest first, at most eight. A direct dependency is first in
// its own list. The list is empty where the file has no dependency graph.
//
// The graph is built by the first call. Via is safe for concurrent use.
func (f *File) Via(p Package) []string {
	if f.graph == nil || p.entry > len(f.earlier) {
		return nil
	}
	var mentions []int
	for at := p.entry; at != 0; at = int(f.earlier[at-1]) {
		mentions = append(mentions, at-1)
	}
	var names []string
	for _, entry := range f.graph().Direct(f.entries, mentions, maxVia) {
		if name := f.entries[entry].Name; !slices.ContainsFunc(names, listing.Key(name).Is) {
			names = append(names, name)
		}
	}
	return names
}

// Error says why a file could not be read. Its kind, in the sense of package
// fault, is Invalid.
type Error struct {
	Path string
	// Line is 0 where the cause has no place in the file.
	Line int
	Err  error
}

func (e *Error) Error() string {
	if e.Line == 0 {
		return fmt.Sprintf("%s: %v", e.Path, e.Err)
	}
	return fmt.Sprintf("%s:%d: %v", e.Path, e.Line, e.Err)
}

func (e *Error) Unwrap() error { return e.Err }
