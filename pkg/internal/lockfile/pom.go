package lockfile

import (
	"cmp"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/doctree"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

const mavenEcosystem = "Maven"

// pomReader lists the dependencies that a pom.xml declares or inherits. What
// those need in turn is in a repository, and so out of reach.
type pomReader struct {
	*listing.Listing
	model          pomModel
	managers       []pomModel
	group, version string
	// declaredIn holds the section whose word on a dependency counts.
	declaredIn map[pomKey]doctree.Node
}

func readPOM(in listing.Input, l *listing.Listing) error {
	own, err := parsePOM(in)
	if err != nil {
		return err
	}
	model, err := newPOMModel(own)
	if err != nil {
		return err
	}
	r := pomReader{l, model, model.managers(), model.expand("${project.groupId}"), model.expand("${project.version}"), map[pomKey]doctree.Node{}}
	l.Subject = subjectOf(mavenEcosystem, model.expand(own.name()), r.version)
	for _, active := range [...]bool{true, false} {
		for _, file := range model {
			r.readFile(file, active)
		}
	}
	return nil
}

func (r *pomReader) readFile(file *pomFile, active bool) {
	lines := listing.LineCounter{Text: file.Text}
	for _, section := range file.sections(active) {
		for dependency := range section.Get("dependencies").Children() {
			key := r.model.key(dependency)
			if !dependency.Key().Is("dependency") || cmp.Or(r.declaredIn[key], section) != section {
				continue
			}
			r.declaredIn[key] = section
			entry := r.entry(key, dependency)
			if !active && entry.Origin != listing.Local {
				entry.Unusable = "unresolved: only in a profile that is not active by default"
			}
			if file != r.model[0] {
				entry.More = &listing.More{Path: file.Path, Line: lines.Line(entry.Offset)}
			}
			r.Add(entry)
		}
	}
}

func (r *pomReader) entry(key pomKey, dependency doctree.Node) listing.Entry {
	version, scope := managedBy(r.managers, key)
	entry := listing.Entry{
		Ecosystem: mavenEcosystem, Name: key.name(), Offset: dependency.Offset(),
		Version: cmp.Or(r.model.field(dependency, "version"), version),
		Dev:     listing.Key(cmp.Or(r.model.field(dependency, "scope"), scope)).Is("test"),
	}
	if exact, ok := strings.CutPrefix(entry.Version, "["); ok && !strings.Contains(exact, ",") {
		entry.Version = strings.TrimSuffix(exact, "]")
	}
	switch {
	case key.group == r.group && dependency.Get("version").Text() == "${project.version}",
		(entry.Version == "" || entry.Version == r.version) && r.model.module(entry.Name) != nil:
		entry.Origin = listing.Local
	case strings.Contains(entry.Name+entry.Version, "${"):
		entry.Unusable = "unresolved: a property that no pom on disk defines"
	case entry.Version == "":
		entry.Unusable = "unresolved: the version is managed by a parent or a BOM that is not on disk"
	case strings.ContainsAny(entry.Version, "[(,") || entry.Version == "LATEST" || entry.Version == "RELEASE":
		entry.Unusable = "unpinned: " + entry.Version
	}
	return entry
}
