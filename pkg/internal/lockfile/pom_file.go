package lockfile

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/doctree"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

// pomFile is one pom.xml as it is written. It is immutable, and shared by the
// modules of a build.
type pomFile struct {
	listing.Input
	project    doctree.Node
	properties map[string]string
	// managed holds dependencyManagement by artifactId, and under "" the entries
	// whose artifactId has a property in it.
	managed map[string][]doctree.Node
	imports []doctree.Node
}

func parsePOM(in listing.Input) (*pomFile, error) {
	project, err := doctree.ParseXML(in.Text, "build", "reporting", "developers", "exclusions")
	if err != nil {
		return nil, err
	}
	if !project.Key().Is("project") {
		return nil, listing.Errorf(project.Offset(), "not a pom.xml: its root element is not <project>")
	}
	f := &pomFile{Input: in, project: project, properties: map[string]string{}, managed: map[string][]doctree.Node{}}
	f.indexProperties()
	f.indexManagement()
	return f, checkVersion(project.Get("modelVersion"), "4", "4")
}

func (f *pomFile) indexProperties() {
	for _, section := range slices.Backward(f.sections(true)) {
		for property := range section.Get("properties").Children() {
			f.properties[string(property.Key())] = property.Text()
		}
	}
	for _, key := range [...]string{"groupId", "artifactId", "version"} {
		if value := f.inherited(key); value != "" {
			f.properties["project."+key], f.properties["pom."+key] = value, value
			f.properties[key] = cmp.Or(f.properties[key], value) // Maven 2's spelling.
		}
		if value := f.project.Get("parent").Get(key).Text(); value != "" {
			f.properties["project.parent."+key], f.properties["parent."+key] = value, value
		}
	}
}

func (f *pomFile) indexManagement() {
	for _, section := range f.sections(true) {
		for dependency := range section.Get("dependencyManagement").Get("dependencies").Children() {
			artifact := dependency.Get("artifactId").Text()
			if strings.Contains(artifact, "${") {
				artifact = ""
			}
			if dependency.Get("scope").Word() == "import" {
				f.imports = append(f.imports, dependency)
			} else if len(f.managed[artifact]) < maxPOMCandidates {
				f.managed[artifact] = append(f.managed[artifact], dependency)
			}
		}
	}
}

// maxPOMCandidates bounds the managed entries, and the BOMs, that one dependency
// is compared with. One that lies past it is listed as unresolved.
const maxPOMCandidates = 256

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

// open reads another pom. It takes a file or a folder, given from f's folder.
func (f *pomFile) open(relative string) (*pomFile, error) {
	path := filepath.Join(filepath.Dir(f.Path), strings.ReplaceAll(relative, `\`, "/"))
	if !strings.HasSuffix(path, ".xml") {
		path = filepath.Join(path, "pom.xml")
	}
	type outcome struct {
		file *pomFile
		err  error
	}
	opened := listing.Remember(f.Memo, "pom "+path, func() outcome {
		in, err := f.Open(path)
		if err != nil {
			return outcome{err: err}
		}
		in.Memo = f.Memo
		file, err := parsePOM(in)
		return outcome{file, err}
	})
	return opened.file, opened.err
}

// modules finds, by name, f and all that is built below it.
func (f *pomFile) modules() map[string]*pomFile {
	return listing.Remember(f.Memo, "modules "+f.Path, func() map[string]*pomFile {
		modules := map[string]*pomFile{}
		for queue := []*pomFile{f}; len(queue) > 0; queue = queue[1:] {
			file := queue[0]
			if modules[file.name()] != nil {
				continue
			}
			modules[file.name()] = file
			for folder := range cmp.Or(file.project.Get("modules"), file.project.Get("subprojects")).Children() {
				if module, err := file.open(folder.Text()); err == nil {
					queue = append(queue, module)
				}
			}
		}
		return modules
	})
}
