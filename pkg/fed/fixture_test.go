package fed

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"testing"

	"github.com/larder-cli/larder/pkg/cache"
)

// failer is a test or a property.
type failer interface {
	Helper()
	Fatalf(format string, args ...any)
}

func check(t failer, err error) {
	t.Helper()
	if err != nil {
		t.Fatalf("%v", err)
	}
}

// fixture is a workspace with a cache of its own.
type fixture struct {
	*Client
	dir       string
	workspace *Workspace
}

// newFixture indexes files, whose paths start with their repository.
func newFixture(t *testing.T, files map[string]string, repos ...string) *fixture {
	t.Helper()
	f := &fixture{dir: t.TempDir(), Client: New(cache.New(t.TempDir(), cache.Options{}), Options{})}
	for _, repo := range repos {
		check(t, os.Mkdir(filepath.Join(f.dir, repo), 0o777))
	}
	for path, text := range files {
		f.write(t, path, text)
	}
	var err error
	f.workspace, err = InitWorkspace(f.dir, repos, false)
	check(t, err)
	f.reindex(t)
	return f
}

func (f *fixture) write(t failer, path, text string) {
	t.Helper()
	path = filepath.Join(f.dir, path)
	check(t, errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte(text), 0o666)))
}

func (f *fixture) reindex(t failer) []Indexed {
	t.Helper()
	results, err := f.Index(context.Background(), f.workspace.Repos)
	check(t, err)
	for _, result := range results {
		check(t, result.Err)
	}
	return results
}

func (f *fixture) ask(t failer, request Request) *Response {
	t.Helper()
	response, err := f.Query(context.Background(), f.workspace, request)
	check(t, err)
	return response
}
