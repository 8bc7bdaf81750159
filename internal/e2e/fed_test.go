package e2e

import (
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/larder-cli/larder/internal/testkit"
	"github.com/larder-cli/larder/pkg/fed"
	"github.com/larder-cli/larder/pkg/scan"
)

func (u *user) federated(t *testing.T, args ...string) (response fed.Response) {
	t.Helper()
	got := u.run(append([]string{"fed", "query", "--json"}, args...)...)
	if err := json.Unmarshal([]byte(got.stdout), &response); err != nil {
		t.Fatalf("exit %d and no answer: %v\n%s", got.code, err, got.stderr)
	}
	return response
}

// testFedAgrees makes each project a repository. It runs within TestScanRealProjects, which has the feeds.
func (s scanner) testFedAgrees(t *testing.T) {
	projects := testkit.Data(t, "projects")
	dirs, err := filepath.Glob(filepath.Join(projects, "*-*"))
	if err != nil {
		t.Fatal(err)
	}
	s.expect(0, append([]string{"fed", "init"}, dirs...)...)
	s.expect(0, "fed", "index")
	report := s.scan(t, projects)
	for query, wanted := range map[string]func(scan.Finding) bool{
		"*":              func(scan.Finding) bool { return true },
		"lodash":         func(f scan.Finding) bool { return f.Name == "lodash" },
		"CVE-2021-23337": func(f scan.Finding) bool { return slices.Contains(f.Names(), "CVE-2021-23337") },
	} {
		var got, want []string
		for _, hit := range s.federated(t, "--mode", "vulns", query).Hits {
			got = append(got, fmt.Sprintln(filepath.Join(hit.Repo, hit.Path), hit.Line, hit.Package, hit.Version, hit.Advisory.IDs))
		}
		for _, f := range report.Findings {
			if wanted(f) {
				want = append(want, fmt.Sprintln(strings.TrimPrefix(f.Source, projects+string(filepath.Separator)), f.Line, f.Name, f.Version, f.IDs))
			}
		}
		slices.Sort(got)
		if slices.Sort(want); len(want) == 0 || !slices.Equal(got, want) {
			t.Errorf("%s: %d hits for %d findings; missed %q, extra %q", query, len(got), len(want), lacking(want, got), lacking(got, want))
		}
	}
}

func TestAKilledIndexerLeavesAWholeBuild(t *testing.T) {
	t.Parallel()
	const files = 20
	u := newUser(t)
	edit := func(round int) {
		for i := range files {
			text := fmt.Sprintf("needle %d\n%s", round, strings.Repeat(fmt.Sprintln("filler", round, i), 5000))
			if err := os.WriteFile(u.path("repo", fmt.Sprint(i)), []byte(text), 0o666); err != nil {
				t.Fatal(err)
			}
		}
	}
	if err := os.Mkdir(u.path("repo"), 0o777); err != nil {
		t.Fatal(err)
	}
	edit(0)
	u.expect(0, "fed", "init", "repo")
	started := time.Now()
	u.expect(0, "fed", "index")
	whole := time.Since(started)
	for round := 1; round <= 10; round++ {
		edit(round)
		indexer := u.command("fed", "index")
		if err := indexer.Start(); err != nil {
			t.Fatal(err)
		}
		time.Sleep(whole * time.Duration(round) / 10)
		_ = indexer.Process.Kill() // It may have finished.
		_ = indexer.Wait()
		hits := u.federated(t, "--all", "needle").Hits
		if len(hits) != files || slices.ContainsFunc(hits, func(hit fed.Hit) bool { return hit.Text != hits[0].Text }) {
			t.Fatalf("after kill %d: %+v", round, hits)
		}
	}
	u.expect(0, "cache", "verify")
	u.expect(0, "fed", "query", "--refresh", "needle 10")
}
