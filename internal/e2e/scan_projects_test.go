package e2e

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/larder-cli/larder/internal/testkit"
	"github.com/larder-cli/larder/pkg/scan"
)

// scanner has the real advisories in their cache.
type scanner struct{ *user }

func (s scanner) scan(t *testing.T, args ...string) *scan.Report {
	t.Helper()
	got := s.run(append([]string{"osv", "scan", "--offline", "--json"}, args...)...)
	var report scan.Report
	if err := json.Unmarshal([]byte(got.stdout), &report); err != nil {
		t.Fatalf("exit %d and no report: %v\n%s", got.code, err, got.stderr)
	}
	if got.code != int(report.Verdict()) || len(report.Errors) > 0 {
		t.Fatalf("exit %d for %s\n%s", got.code, report.Summary(), got.stderr)
	}
	return &report
}

// recordRows are in the form of expected.tsv: one for each record, aliases not merged.
func recordRows(report *scan.Report) []string {
	var rows []string
	for _, f := range report.Findings {
		for _, id := range f.IDs {
			rows = append(rows, strings.Join([]string{f.Ecosystem, f.Name, f.Version, id}, "\t"))
		}
	}
	return rows
}

func lacking(rows, from []string) []string {
	return slices.DeleteFunc(slices.Clone(rows), func(row string) bool { return slices.Contains(from, row) })
}

func TestScanRealProjects(t *testing.T) {
	t.Parallel()
	answers, err := filepath.Glob(testkit.Data(t, "projects", "*", "expected.tsv"))
	if err != nil || len(answers) == 0 {
		t.Fatalf("no expected.tsv: %v", err)
	}
	s := scanner{newUser(t)}
	s.expect(0, "osv", "sync", "--from", testkit.Data(t, "osv"))

	for _, answer := range answers {
		project := filepath.Base(filepath.Dir(answer))
		if project == "spdx-json-nginx-alpine-image" {
			continue // Its answer is empty because the peer is blind to it.
		}
		t.Run(project, func(t *testing.T) {
			text, err := os.ReadFile(answer)
			if err != nil {
				t.Fatal(err)
			}
			want := strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' })
			// The peer does not check Go's standard library.
			got := slices.DeleteFunc(recordRows(s.scan(t, filepath.Dir(answer))), func(row string) bool { return strings.HasPrefix(row, "Go\tstdlib\t") })
			if missed, extra := lacking(want, got), lacking(got, want); len(missed)+len(extra) > 0 {
				t.Errorf("missed:\n%s\nextra:\n%s", strings.Join(missed, "\n"), strings.Join(extra, "\n"))
			}
		})
	}
}
