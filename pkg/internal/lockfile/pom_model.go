package lockfile

import (
	"cmp"
	"errors"
	"io/fs"
	"path/filepath"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/doctree"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

// pomFile is one pom.xml as it is written.
type pomFile struct {
	listing.Input
	project doctree.Node
	// imported keeps a BOM from being imported twice.
	imported bool
}

func parsePOM(in listing.Input) (*pomFile, error) {
	project, err := doctree.ParseXML(in.Text, "build", "reporting", "developers", "exclusions")
	if err != nil {
		return nil, err
	}
	if !project.Key().Is("project") {
		return nil, listing.Errorf(project.Offset(), "not a pom.xml: its root element is not <project>")
	}
	return &pomFile{Input: in, project: project}, checkVersion(project.Get("modelVersion"), "4", "4")
}

// inherited returns a coordinate that a pom may leave to its parent.
func (f *pomFile) inherited(key string) string {
	return cmp.Or(f.project.Get(key).Text(), f.project.Get("parent").Get(key).Text())
}

func (f *pomFile) name() string {
	return f.inherited("groupId") + ":" + f.project.Get("artifactId").Text()
}

// sections returns what is active by default, or else what is not. Each section
// overrides those after it: the last profile comes first, and the project last.
func (f *pomFile) sections(active bool) (sections []doctree.Node) {
	if active {
		sections = append(sections, f.project)
	}
	for profile := range f.project.Get("profiles").Children() {
		if profile.Get("activation").Get("activeByDefault").Bool() == active {
			sections = append(sections, profile)
		}
	}
	slices.Reverse(sections)
	return sections
}

// pomLoader reads each pom around the scanned one once.
type pomLoader struct{ files map[string]*pomFile }

// open takes a file or a folder, given from another pom's folder.
func (loader *pomLoader) open(from *pomFile, relative string) (*pomFile, error) {
	path := filepath.Join(filepath.Dir(from.Path), strings.ReplaceAll(relative, `\`, "/"))
	if !strings.HasSuffix(path, ".xml") {
		path = filepath.Join(path, "pom.xml")
	}
	if file, ok := loader.files[path]; ok {
		return file, nil
	}
	in, err := from.Open(path)
	if err != nil {
		return nil, err
	}
	file, err := parsePOM(in)
	if err == nil {
		loader.files[path] = file
	}
	return file, err
}

// pomModel is a pom with its parents on disk, the nearest first.
type pomModel struct {
	chain      []*pomFile
	properties map[string]string
}

func (loader *pomLoader) model(file *pomFile) (*pomModel, error) {
	m := &pomModel{chain: []*pomFile{file}, properties: map[string]string{}}
	for child := file; len(m.chain) <= maxIncludeDepth; {
		declared, relative := child.project.Get("parent"), ".."
		if given := declared.Get("relativePath"); given.Exists() {
			relative = given.Text()
		}
		if !declared.Exists() || relative == "" {
			break
		}
		parent, err := loader.open(child, relative)
		if err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, listing.Errorf(file.project.Get("parent").Offset(), "parent pom in %s: %w", relative, err)
		}
		if err != nil || slices.Contains(m.chain, parent) || !parent.answersTo(declared) {
			break
		}
		m.chain, child = append(m.chain, parent), parent
	}
	m.gatherProperties()
	return m, nil
}

// answersTo reports whether f is the pom that a <parent> names. Maven 4 lets it name none.
func (f *pomFile) answersTo(parent doctree.Node) bool {
	artifact := parent.Get("artifactId").Text()
	return artifact == "" || f.name() == parent.Get("groupId").Text()+":"+artifact
}

func (m *pomModel) gatherProperties() {
	for _, file := range slices.Backward(m.chain) {
		for _, section := range slices.Backward(file.sections(true)) {
			for property := range section.Get("properties").Children() {
				m.properties[string(property.Key())] = property.Text()
			}
		}
		for _, key := range [...]string{"groupId", "artifactId", "version"} {
			if value := file.inherited(key); value != "" {
				m.properties["project."+key], m.properties["pom."+key] = value, value
			}
			if value := file.project.Get("parent").Get(key).Text(); value != "" {
				m.properties["project.parent."+key], m.properties["parent."+key] = value, value
			}
		}
	}
}

// maxExpansions bounds the properties in one value, since they can refer to each
// other in a circle or double at each step.
const maxExpansions, maxExpandedSize = 32, 1024

// expand fills in properties. It stops at one that it cannot.
func (m *pomModel) expand(text string) string {
	for range maxExpansions {
		before, rest, _ := strings.Cut(text, "${")
		name, after, closed := strings.Cut(rest, "}")
		value, known := m.properties[name]
		if !closed || !known || len(text)+len(value) > maxExpandedSize {
			break
		}
		text = before + value + after
	}
	return text
}

func (m *pomModel) name() string { return m.expand("${project.groupId}:${project.artifactId}") }

func (m *pomModel) field(dependency doctree.Node, key string) string {
	return m.expand(dependency.Get(key).Text())
}

func (m *pomModel) coordinates(dependency doctree.Node) string {
	return m.field(dependency, "groupId") + ":" + m.field(dependency, "artifactId")
}

// key is what Maven tells dependencies apart by.
func (m *pomModel) key(dependency doctree.Node) string {
	return m.coordinates(dependency) + ":" + cmp.Or(m.field(dependency, "type"), "jar") + ":" + m.field(dependency, "classifier")
}

// reactor finds, by name, the modules that are built along with a pom.
func (loader *pomLoader) reactor(m *pomModel) map[string]*pomFile {
	modules := map[string]*pomFile{}
	for queue := slices.Clone(m.chain); len(queue) > 0; queue = queue[1:] {
		file := queue[0]
		if modules[file.name()] != nil {
			continue
		}
		modules[file.name()] = file
		for folder := range cmp.Or(file.project.Get("modules"), file.project.Get("subprojects")).Children() {
			if module, err := loader.open(file, folder.Text()); err == nil {
				queue = append(queue, module)
			}
		}
	}
	return modules
}
