package lockfile

import (
	"cmp"
	"errors"
	"io/fs"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/doctree"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

// pomModel is a pom with its parents on disk, the nearest first.
type pomModel []*pomFile

func newPOMModel(file *pomFile) (pomModel, error) {
	m := pomModel{file}
	for child := file; len(m) <= maxIncludeDepth; {
		declared, relative := child.project.Get("parent"), ".."
		if given := declared.Get("relativePath"); given.Exists() {
			relative = given.Text()
		}
		if !declared.Exists() || relative == "" {
			break
		}
		parent, err := child.open(relative)
		if errors.Is(err, fs.ErrNotExist) {
			break
		}
		if err != nil {
			return nil, listing.Errorf(file.project.Get("parent").Offset(), "parent pom in %s: %w", relative, err)
		}
		if slices.Contains(m, parent) || !parent.answersTo(declared) {
			break
		}
		m, child = append(m, parent), parent
	}
	return m, nil
}

// answersTo reports whether f is the pom that a <parent> names. Maven 4 lets it name none.
func (f *pomFile) answersTo(parent doctree.Node) bool {
	artifact := parent.Get("artifactId").Text()
	return artifact == "" || f.name() == parent.Get("groupId").Text()+":"+artifact
}

func (m pomModel) property(name string) (string, bool) {
	for _, file := range m {
		if value, ok := file.properties[name]; ok {
			return value, true
		}
	}
	return "", false
}

// These bound the work on one value, since properties can refer to each other in
// a circle or double at each step.
const maxExpansions, maxExpandedSize = 32, 1024

// expand fills in properties. It stops at one that it cannot.
func (m pomModel) expand(text string) string {
	for range maxExpansions {
		before, rest, _ := strings.Cut(text, "${")
		name, after, closed := strings.Cut(rest, "}")
		if !closed {
			break
		}
		value, known := m.property(name)
		if !known || len(text)+len(value) > maxExpandedSize {
			break
		}
		text = before + value + after
	}
	return text
}

func (m pomModel) field(dependency doctree.Node, key string) string {
	return m.expand(dependency.Get(key).Text())
}

// pomKey is what Maven tells dependencies apart by.
type pomKey struct{ group, artifact, kind, classifier string }

func (k pomKey) name() string { return k.group + ":" + k.artifact }

func (m pomModel) key(dependency doctree.Node) pomKey {
	return pomKey{
		m.field(dependency, "groupId"), m.field(dependency, "artifactId"),
		cmp.Or(m.field(dependency, "type"), "jar"), m.field(dependency, "classifier"),
	}
}

// module finds a pom that is built along with this one.
func (m pomModel) module(name string) *pomFile {
	for _, file := range slices.Backward(m) {
		if module := file.modules()[name]; module != nil {
			return module
		}
	}
	return nil
}

// managers returns the models whose dependencyManagement counts, in Maven's
// order: this one, and then the BOMs of the same build that it imports.
func (m pomModel) managers() (models []pomModel) {
	seen := map[*pomFile]bool{}
	var visit func(pomModel)
	visit = func(model pomModel) {
		models = append(models, model)
		for _, file := range model {
			for _, dependency := range file.imports {
				bom := m.module(model.key(dependency).name())
				if bom == nil || seen[bom] || len(models) > maxPOMCandidates {
					continue
				}
				seen[bom] = true
				if imported, err := newPOMModel(bom); err == nil {
					visit(imported)
				}
			}
		}
	}
	visit(m)
	return models
}

// managedBy returns the version and the scope that the first of managers gives a dependency.
func managedBy(managers []pomModel, key pomKey) (version, scope string) {
	for _, m := range managers {
		for _, file := range m {
			for _, artifact := range [...]string{key.artifact, ""} {
				for _, candidate := range file.managed[artifact] {
					if m.key(candidate) == key {
						return m.field(candidate, "version"), m.field(candidate, "scope")
					}
				}
			}
		}
	}
	return "", ""
}
