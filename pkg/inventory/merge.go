package inventory

import (
	"slices"
	"strings"
	"sync"
	"unicode"
	"unicode/utf8"

	"github.com/larder-cli/larder/pkg/internal/ecosystem"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

type identity struct{ ecosystem, name, version string }

// newFile merges the mentions in a listing into packages.
func newFile(in listing.Input, l *listing.Listing) *File {
	f := &File{
		Path: in.Path, Format: l.Format, Subject: Subject(l.Subject),
		Packages: make([]Package, 0, len(l.Entries)),
		entries:  l.Entries, earlier: make([]int32, len(l.Entries)),
	}
	if l.Graph != nil {
		f.graph = sync.OnceValue(l.Graph)
	}
	lines := listing.LineCounter{Text: in.Text}
	locate := func(e *listing.Entry) (string, int) {
		if e.More != nil && e.More.Path != "" {
			f.includes = append(f.includes, e.More.Path)
			return e.More.Path, e.More.Line
		}
		if in.Text == "" {
			return in.Path, 0
		}
		return in.Path, lines.Line(e.Offset)
	}
	known := make(map[identity]int32, len(l.Entries))
	skipped := map[identity]bool{}
	for i := range l.Entries {
		e := &l.Entries[i]
		if !isPlain(e.Name) || !isPlainVersion(e.Version) {
			tidy(e)
		}
		id := identity{e.Ecosystem, ecosystem.FoldName(e.Ecosystem, e.Name), e.Version}
		if e.Hidden {
			continue
		}
		if reason := skipReason(e); reason != "" {
			if !skipped[id] {
				skipped[id] = true
				path, line := locate(e)
				f.Skipped = append(f.Skipped, Skipped{e.Ecosystem, e.Name, e.Version, path, line, reason, e.Origin == listing.Local})
			}
			continue
		}
		at, ok := known[id]
		if !ok {
			at = int32(len(f.Packages))
			known[id] = at
			path, line := locate(e)
			f.Packages = append(f.Packages, Package{Ecosystem: e.Ecosystem, Name: e.Name, Version: e.Version, Path: path, Line: line, Dev: true, Git: true})
		}
		p := &f.Packages[at]
		f.earlier[i], p.entry = int32(p.entry), i+1
		p.absorb(e)
	}
	for i := range f.Packages {
		p := &f.Packages[i]
		p.Binaries, p.IDs = sortedSet(p.Binaries), sortedSet(p.IDs)
	}
	f.checkable, f.includes = len(f.Packages) > 0, sortedSet(f.includes)
	return f
}

func (p *Package) absorb(e *listing.Entry) {
	p.Dev = p.Dev && e.Dev
	p.Git = p.Git && e.Origin == listing.Git
	p.Licensed = p.Licensed || e.Licensed
	if e.More != nil {
		p.Binaries = appendFilled(p.Binaries, e.More.Binary)
		p.IDs = appendFilled(appendFilled(p.IDs, e.More.PURL), e.More.Ref)
	}
}

func appendFilled(list []string, s string) []string {
	if s == "" {
		return list
	}
	return append(list, s)
}

func sortedSet(list []string) []string {
	if len(list) < 2 {
		return list
	}
	slices.Sort(list)
	return slices.Compact(list)
}

// isPlain reports whether s is printable ASCII without spaces.
func isPlain(s string) bool {
	for i := range len(s) {
		if s[i] <= ' ' || s[i] > '~' {
			return false
		}
	}
	return true
}

// isPlainVersion also rules out what is left of an address, a range or a comment.
func isPlainVersion(s string) bool {
	for i := range len(s) {
		switch s[i] {
		case '/', '\\', '#', '@', '(', ')', '=', '<', '>', '"', '\'':
			return false
		}
	}
	return isPlain(s)
}

// tidy trims a name and a version. If they are still not what a registry would
// give, no advisory could match, and the entry must not pass for checked.
func tidy(e *listing.Entry) {
	e.Name, e.Version = strings.TrimSpace(e.Name), strings.TrimSpace(e.Version)
	isOdd := func(r rune) bool { return r == utf8.RuneError || unicode.IsSpace(r) || !unicode.IsPrint(r) }
	if e.Unusable == "" && e.Origin != listing.Local && (strings.ContainsFunc(e.Name, isOdd) || !isPlainVersion(e.Version)) {
		e.Unusable = "unresolved: the name or the version has a character that no package has"
	}
}

// skipReason returns "" for an entry that can be checked.
func skipReason(e *listing.Entry) string {
	switch {
	case e.Unusable != "":
		return e.Unusable
	case e.Origin == listing.Local:
		return "local: a workspace or path package of the project"
	case e.Name == "":
		return "unresolved: the entry has no name"
	case e.Version == "" && e.Origin == listing.Git:
		return "unresolved: a git dependency for which the file gives no version"
	case e.Version == "":
		return "unresolved: the file gives no version"
	}
	return ""
}
