package osv

import (
	"os"
	"slices"
	"testing"

	"github.com/larder-cli/larder/pkg/cache"
)

// testdata/v1 is a cache in the first version of each format. It is never rewritten.
func TestTheFirstFormatsStillRead(t *testing.T) {
	dir := t.TempDir()
	if err := os.CopyFS(dir, os.DirFS("testdata/v1")); err != nil {
		t.Fatal(err)
	}
	c := New(cache.New(dir, cache.Options{}), Options{})
	entries, err := c.Area().Entries(t.Context())
	if err != nil || len(entries) != 3 {
		t.Fatalf("the entries are %v (%v), want a record, an answer and a feed", entries, err)
	}
	for _, entry := range entries {
		if _, err := c.Area().Check(t.Context(), entry); err != nil {
			t.Errorf("%s: %v", entry.Path, err)
		}
	}
	expectFixes := func(want ...string) {
		t.Helper()
		report, err := c.Check(t.Context(), []Package{{"npm", "example-template", "2.3.0"}}, CheckOptions{KeepRecords: true})
		if err != nil {
			t.Fatal(err)
		}
		var fixes []string
		for _, finding := range report.Results[0].Findings {
			fixes = append(fixes, finding.Fixed)
		}
		if !slices.Equal(fixes, want) || len(report.Records) != len(want) {
			t.Errorf("got %+v, want the fixes %v", report.Results[0], want)
		}
	}
	expectFixes("2.4.1", "2.6.0")
	if err := os.RemoveAll(c.feedsDir()); err != nil {
		t.Fatal(err)
	}
	expectFixes("2.4.1")
}
