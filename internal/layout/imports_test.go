// Package layout holds the source tree to the rules in docs/architecture.md.
package layout

import (
	"go/ast"
	"go/parser"
	"go/token"
	"io/fs"
	"path"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"github.com/larder-cli/larder/internal/testkit"
)

const module = "github.com/larder-cli/larder/"

// layers lists the public packages from the bottom up. A package, with all that
// is below its directory, imports only those of lower layers.
var layers = [][]string{
	{"fault", "progress"},
	{"cache"},
	{"fetch", "attest"},
	{"inventory", "osv", "dl", "memo"},
	{"scan"},
	{"prov", "fed"},
	{"bundle"},
	{"server"},
}

// sourceFile is a parsed Go file under pkg/.
type sourceFile struct {
	*ast.File
	// name is relative to the module, with slashes.
	name string
}

func (f sourceFile) isTest() bool { return strings.HasSuffix(f.name, "_test.go") }

func (f sourceFile) imports() []string {
	paths := make([]string, len(f.Imports))
	for i, spec := range f.Imports {
		paths[i], _ = strconv.Unquote(spec.Path.Value)
	}
	return paths
}

func libraryFiles(t *testing.T) []sourceFile {
	t.Helper()
	root := testkit.Source(t)
	var files []sourceFile
	err := filepath.WalkDir(filepath.Join(root, "pkg"), func(name string, _ fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(name) != ".go" {
			return err
		}
		file, err := parser.ParseFile(token.NewFileSet(), name, nil, parser.ParseComments|parser.SkipObjectResolution)
		files = append(files, sourceFile{file, filepath.ToSlash(name[len(root)+1:])})
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return files
}

// feature returns the directory directly under pkg/ that holds name.
func feature(name string) string {
	first, _, _ := strings.Cut(strings.TrimPrefix(name, "pkg/"), "/")
	return first
}

func layerOf(feature string) int {
	return slices.IndexFunc(layers, func(layer []string) bool { return slices.Contains(layer, feature) })
}

// reach returns the packages of this module that dir imports, looking through those in pkg/internal.
func reach(graph map[string][]string, dir string) []string {
	var reached []string
	for _, imported := range graph[dir] {
		if feature(imported) == "internal" {
			reached = append(reached, reach(graph, imported)...)
		} else {
			reached = append(reached, imported)
		}
	}
	return reached
}

func TestImportsPointOneWay(t *testing.T) {
	graph := map[string][]string{}
	for _, file := range libraryFiles(t) {
		dir := path.Dir(file.name)
		// A package named ...test holds a conformance suite, and only tests import it.
		if file.isTest() || strings.HasSuffix(dir, "test") {
			continue
		}
		for _, imported := range file.imports() {
			if own, ok := strings.CutPrefix(imported, module); ok && !slices.Contains(graph[dir], own) {
				graph[dir] = append(graph[dir], own)
			}
		}
	}
	for dir := range graph {
		from := feature(dir)
		if from == "internal" {
			continue
		}
		if layerOf(from) < 0 {
			t.Errorf("%s is in no layer", dir)
		}
		for _, imported := range reach(graph, dir) {
			to := feature(imported)
			if !strings.HasPrefix(imported, "pkg/") || to != from && layerOf(to) >= layerOf(from) {
				t.Errorf("%s imports %s, which is not below it", dir, imported)
			}
		}
	}
}
