package layout

import (
	"go/ast"
	"path"
	"slices"
	"strings"
	"testing"
)

// reserved names what a package under pkg/ leaves to others, and the packages whose job it is.
var reserved = map[string][]string{
	"fmt.Print": nil, "fmt.Printf": nil, "fmt.Println": nil,
	"log.Print": nil, "log.Printf": nil, "log.Fatal": nil, "log.Fatalf": nil,
	"os.Stdin": nil, "os.Stdout": nil, "os.Stderr": nil, "os.Exit": nil,
	"os.Args": nil, "os.Getenv": nil, "os.LookupEnv": nil, "os.Environ": nil,
	"http.Get": nil, "http.Post": nil, "http.DefaultClient": nil, "http.DefaultTransport": nil,
	"http.Transport": {"pkg/fetch"},
	"os.WriteFile":   {"pkg/cache"},
	"flock.New":      {"pkg/cache"},
}

func TestPackagesShareOneWayToPrintWriteLockAndFetch(t *testing.T) {
	for _, file := range libraryFiles(t) {
		dir := path.Dir(file.name)
		if file.isTest() || strings.HasSuffix(dir, "test") {
			continue
		}
		for node := range ast.Preorder(file.File) {
			selector, ok := node.(*ast.SelectorExpr)
			if !ok {
				continue
			}
			qualifier, ok := selector.X.(*ast.Ident)
			if !ok {
				continue
			}
			name := qualifier.Name + "." + selector.Sel.Name
			if owners, isReserved := reserved[name]; isReserved && !slices.Contains(owners, dir) {
				t.Errorf("%s uses %s", file.name, name)
			}
		}
	}
}

func TestPublicPackagesHaveACommentAndAnExampleThatRuns(t *testing.T) {
	type documentation struct{ comment, example bool }
	packages := map[string]documentation{}
	for _, file := range libraryFiles(t) {
		dir := path.Dir(file.name)
		if slices.Contains(strings.Split(dir, "/"), "internal") {
			continue
		}
		found := packages[dir]
		found.comment = found.comment || !file.isTest() && strings.HasPrefix(file.Doc.Text(), "Package ")
		found.example = found.example || file.isTest() && slices.ContainsFunc(file.Comments, func(group *ast.CommentGroup) bool {
			return strings.HasPrefix(group.Text(), "Output:")
		})
		packages[dir] = found
	}
	for dir, found := range packages {
		if !found.comment || !found.example {
			t.Errorf("%s: package comment %t, example with output %t", dir, found.comment, found.example)
		}
	}
}

func TestTheAdvisoryStoreCannotReachTheNetwork(t *testing.T) {
	files := libraryFiles(t)
	store := slices.IndexFunc(files, func(file sourceFile) bool { return file.name == "pkg/osv/store.go" })
	if store < 0 {
		t.Fatal("the store has moved")
	}
	for node := range ast.Preorder(files[store].File) {
		if name, ok := node.(*ast.Ident); ok && slices.Contains([]string{"fetch", "http", "net", "osvapi", "Client"}, name.Name) {
			t.Errorf("the store refers to %s", name.Name)
		}
	}
}
