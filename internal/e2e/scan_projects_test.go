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

// peerMisses are the rows that an expected.tsv lacks although the file lists the package, each with the range from its record.
func peerMisses(project string) (rows []string) {
	add := func(pkg string, ids ...string) {
		for _, id := range ids {
			rows = append(rows, strings.ReplaceAll(pkg, " ", "\t")+"\t"+id)
		}
	}
	switch project {
	case "pnpm-v6-vue":
		// Both keys end in peer dependencies that hold a slash: /vite@4.3.1(@types/node@16.18.38)(terser@5.19.2).
		for _, vite := range []string{"npm vite 4.3.1", "npm vite 4.4.2"} {
			// These are fixed in 4.5.2 or later.
			add(vite, "GHSA-c24v-8rfc-w8vw", "GHSA-9cwx-2883-4wfx", "GHSA-vg6x-rcgg-rjx6", "GHSA-64vr-g452-qvp3", "GHSA-8jhw-289h-jh2g")
		}
		add("npm vite 4.3.1", "GHSA-353f-5xf4-qw67") // From 4.3.0, fixed in 4.3.9.
		add("npm vite 4.4.2", "GHSA-92r3-m2mg-pj97") // From 4.4.0, fixed in 4.4.12.
	case "pom-maxwell":
		// The last profile that is active by default adds it. From 2.3.0, fixed in 3.7.1; from 2.7.0, fixed in 2.7.2.
		add("Maven org.apache.kafka:kafka-clients 2.7.0", "GHSA-2x2g-32r7-p4x8", "GHSA-3j6g-hxx5-3q26")
	}
	return rows
}

func TestScanRealProjects(t *testing.T) {
	t.Parallel()
	s := scanner{newUser(t)}
	s.expect(0, "osv", "sync", "--from", testkit.Data(t, "osv"))
	t.Run("expected", s.testExpectedRows)
	t.Run("beyond the peer", s.testBeyondThePeer)
	t.Run("VEX", s.testRealVEX)
	t.Run("fed", s.testFedAgrees)
}

const alpineImage = "spdx-json-nginx-alpine-image"

func (s scanner) testExpectedRows(t *testing.T) {
	answers, err := filepath.Glob(testkit.Data(t, "projects", "*", "expected.tsv"))
	if err != nil || len(answers) == 0 {
		t.Fatalf("no expected.tsv: %v", err)
	}
	for _, answer := range answers {
		project := filepath.Base(filepath.Dir(answer))
		if project == alpineImage {
			continue // Its answer is empty because the peer is blind to it.
		}
		t.Run(project, func(t *testing.T) {
			text, err := os.ReadFile(answer)
			if err != nil {
				t.Fatal(err)
			}
			want := append(strings.FieldsFunc(string(text), func(r rune) bool { return r == '\n' }), peerMisses(project)...)
			// The peer does not check Go's standard library.
			got := slices.DeleteFunc(recordRows(s.scan(t, filepath.Dir(answer))), func(row string) bool { return strings.HasPrefix(row, "Go\tstdlib\t") })
			if missed, extra := lacking(want, got), lacking(got, want); len(missed)+len(extra) > 0 {
				t.Errorf("missed:\n%s\nextra:\n%s", strings.Join(missed, "\n"), strings.Join(extra, "\n"))
			}
		})
	}
}

// The Go counts are the peer's for the same purls in a CycloneDX file. The
// Alpine count comes from comparing each version with the records' fixes.
func (s scanner) testBeyondThePeer(t *testing.T) {
	for project, want := range map[string]struct {
		rows int
		one  string
	}{
		alpineImage:       {66, "Alpine:v3.12\tlibxml2\t2.9.10-r4\tCVE-2020-24977"},
		"spdx-json-flux":  {78, "Go\tgithub.com/cyphar/filepath-securejoin\tv0.2.2\tGHSA-6xv5-86q9-7xr8"},
		"spdx-tv-flagger": {31, "Go\tgolang.org/x/text\tv0.3.7\tGHSA-69ch-w2m2-3vjp"},
	} {
		if rows := recordRows(s.scan(t, testkit.Data(t, "projects", project))); len(rows) != want.rows || !slices.Contains(rows, want.one) {
			t.Errorf("%s: want %d rows with %q, got %d:\n%s", project, want.rows, want.one, len(rows), strings.Join(rows, "\n"))
		}
	}
}

func (s scanner) testRealVEX(t *testing.T) {
	for _, test := range []struct {
		project, vex, id string
		suppressed       bool
	}{
		{"cdxvex-example", "cdxvex-example/vex.json", "CVE-2020-25649", true},
		{"go-trivy", "openvex-trivy/openvex.json", "GO-2024-3321", true},
		{"go-trivy", "openvex-trivy/openvex.json", "GO-2024-2687", false},
		{"spdx-json-flux", "openvex-trivy/openvex.json", "GO-2024-3321", false},
	} {
		report := s.scan(t, "--vex", testkit.Data(t, "projects", test.vex), testkit.Data(t, "projects", test.project))
		stands := slices.ContainsFunc(report.Findings, func(f scan.Finding) bool { return slices.Contains(f.Names(), test.id) })
		aside := slices.ContainsFunc(report.Suppressed, func(f scan.Suppressed) bool { return slices.Contains(f.Names(), test.id) })
		if aside != test.suppressed || stands == aside {
			t.Errorf("%s in %s: stands %t, suppressed %t", test.id, test.project, stands, aside)
		}
	}
}
