package lockfile

import (
	"cmp"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/doctree"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

const mavenEcosystem = "Maven"

// readPOM lists the dependencies that a pom.xml declares or inherits. What those
// need in turn is in a repository, and so out of reach.
func readPOM(in listing.Input, l *listing.Listing) error {
	own, err := parsePOM(in)
	if err != nil {
		return err
	}
	loader := pomLoader{files: map[string]*pomFile{}}
	model, err := loader.model(own)
	if err != nil {
		return err
	}
	l.Subject = subjectOf(mavenEcosystem, model.name(), model.expand("${project.version}"))
	reactor := loader.reactor(model)
	managed := loader.managed(model, reactor, 0)
	declared := map[string]bool{}
	for _, active := range [...]bool{true, false} {
		for _, file := range model.chain {
			lines := listing.LineCounter{Text: file.Text}
			for _, section := range file.sections(active) {
				for _, dependency := range model.undeclared(section, declared) {
					entry := model.entry(dependency, managed[model.key(dependency)], reactor)
					if !active && entry.Origin != listing.Local {
						entry.Unusable = "unresolved: only in a profile that is not active by default"
					}
					if file != own {
						entry.More = &listing.More{Path: file.Path, Line: lines.Line(entry.Offset)}
					}
					l.Add(entry)
				}
			}
		}
	}
	return nil
}

// undeclared returns a section's dependencies that no nearer one overrides.
func (m *pomModel) undeclared(section doctree.Node, declared map[string]bool) (dependencies []doctree.Node) {
	for dependency := range section.Get("dependencies").Children() {
		if dependency.Key().Is("dependency") && !declared[m.key(dependency)] {
			dependencies = append(dependencies, dependency)
		}
	}
	for _, dependency := range dependencies {
		declared[m.key(dependency)] = true
	}
	return dependencies
}

// pomManaged is what dependencyManagement says of a dependency.
type pomManaged struct{ version, scope string }

func (m *pomModel) entry(dependency doctree.Node, managed pomManaged, reactor map[string]*pomFile) listing.Entry {
	entry := listing.Entry{
		Ecosystem: mavenEcosystem, Name: m.coordinates(dependency), Offset: dependency.Offset(),
		Version: cmp.Or(m.field(dependency, "version"), managed.version),
		Dev:     cmp.Or(m.field(dependency, "scope"), managed.scope) == "test",
	}
	if exact, ok := strings.CutPrefix(entry.Version, "["); ok && !strings.Contains(exact, ",") {
		entry.Version = strings.TrimSuffix(exact, "]")
	}
	isSibling := strings.HasPrefix(entry.Name, m.expand("${project.groupId}:")) && dependency.Get("version").Text() == "${project.version}"
	switch {
	case isSibling || reactor[entry.Name] != nil && (entry.Version == "" || entry.Version == m.expand("${project.version}")):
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

// managed gathers dependencyManagement: the nearest pom wins, and imports come last.
func (loader *pomLoader) managed(m *pomModel, reactor map[string]*pomFile, depth int) map[string]pomManaged {
	all := map[string]pomManaged{}
	var imports []*pomFile
	for _, file := range m.chain {
		for _, section := range file.sections(true) {
			for dependency := range section.Get("dependencyManagement").Get("dependencies").Children() {
				managed := pomManaged{m.field(dependency, "version"), m.field(dependency, "scope")}
				if _, known := all[m.key(dependency)]; !known {
					all[m.key(dependency)] = managed
				}
				if bom := reactor[m.coordinates(dependency)]; managed.scope == "import" && bom != nil && !bom.imported {
					bom.imported, imports = true, append(imports, bom)
				}
			}
		}
	}
	for _, bom := range imports {
		if model, err := loader.model(bom); err == nil && depth < maxIncludeDepth {
			for key, managed := range loader.managed(model, reactor, depth+1) {
				all[key] = cmp.Or(all[key], managed)
			}
		}
	}
	return all
}
