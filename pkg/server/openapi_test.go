package server

import (
	"slices"
	"strings"
	"testing"

	"github.com/larder-cli/larder/internal/testkit/openapi"
	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/osv"
)

func TestEveryRouteIsDescribedWithItsScope(t *testing.T) {
	root := cache.New(t.TempDir(), cache.Options{})
	s, err := Open(t.Context(), root, Options{OSV: osv.New(root, osv.Options{})})
	if err != nil {
		t.Fatal(err)
	}
	defer func() { _ = s.Close() }()
	document, err := openapi.Parse(openAPI)
	if err != nil {
		t.Fatal(err)
	}
	var served, described []string
	for _, r := range s.routes() {
		served = append(served, strings.NewReplacer("{$}", "", "...}", "}").Replace(r.pattern)+" needs "+string(r.scope))
	}
	for _, operation := range document.Operations {
		scope := operation.Scope
		if scope == "" {
			scope = string(public)
		}
		described = append(described, operation.Method+" "+operation.Path+" needs "+scope)
	}
	for _, line := range served {
		if !slices.Contains(described, line) {
			t.Errorf("openapi.yaml does not say that %s", line)
		}
	}
	for _, line := range described {
		if !slices.Contains(served, line) {
			t.Errorf("only openapi.yaml says that %s", line)
		}
	}
}
