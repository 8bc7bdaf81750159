package report_test

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"
	"strings"
	"testing"
	"time"
	"unicode"

	"github.com/tidwall/gjson"

	"github.com/larder-cli/larder/internal/testkit"
	"github.com/larder-cli/larder/pkg/inventory"
	"github.com/larder-cli/larder/pkg/osv"
	"github.com/larder-cli/larder/pkg/scan"
	"github.com/larder-cli/larder/pkg/scan/report"
)

var now = time.Date(2026, 1, 2, 3, 4, 5, 0, time.UTC)

// markup is text that would mean something in each format, were it not escaped.
const markup = "</td><script>document.title='x'</script><img src=x> [a](https://example.org) | `b` @team \x1b[2J\u009b\n# c"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func scanExample(t *testing.T, opts scan.Options) *scan.Report {
	t.Helper()
	inv := must(inventory.Collect(t.Context(), []string{testkit.Source(t, "examples", "app")}, inventory.Options{}))
	opts.Now = now
	return must(scan.Run(t.Context(), inv, must(osv.OpenAdvisories(testkit.Source(t, "examples", "advisories"))), opts))
}

// scanTriaged has a finding set aside by each of VEX and a policy, a denied package, and one finding that stands.
func scanTriaged(t *testing.T) *scan.Report {
	t.Helper()
	policy := must(scan.ParsePolicy("policy.yaml", []byte("ignoreDev: true\ndeny: [example-server]\n")))
	vex := must(scan.ParseVEX("vex.json", []byte(`{"statements": [
		{"vulnerability": "CVE-0000-0001", "products": ["pkg:npm/example-template"], "status": "not_affected", "justification": "vulnerable_code_not_in_execute_path"},
		{"vulnerability": "CVE-0000-0002", "products": ["pkg:npm/example-template"], "status": "fixed"}]}`)))
	return scanExample(t, scan.Options{Policies: []*scan.Policy{policy}, VEX: []*scan.VEX{vex}, AllPackages: true})
}

// scanMarkup has markup wherever text comes from outside.
func scanMarkup(t *testing.T) *scan.Report {
	t.Helper()
	record := func(id string) json.RawMessage {
		return fmt.Appendf(nil, `{"id": %q, "modified": "2025-01-01T00:00:00Z", "summary": %[2]s, "aliases": [%[3]s],
			"affected": [{"package": {"ecosystem": "npm", "name": %[2]s}, "versions": ["1.0.0"]}]}`, id, must(json.Marshal(markup)), must(json.Marshal(id+markup)))
	}
	path := "a b:" + markup
	inv := &inventory.Inventory{
		Files: []*inventory.File{{
			Path: path, Subject: inventory.Subject{IDs: []string{"pkg:generic/a <b>@1"}},
			Packages: []inventory.Package{{Ecosystem: "npm", Name: markup, Version: "1.0.0", Path: path}},
			Skipped:  []inventory.Skipped{{Name: markup, Path: path, Reason: markup}, {Name: markup, Path: path, Reason: markup}},
		}},
		Errors: []*inventory.Error{{Path: path, Err: fmt.Errorf("%s", markup)}},
	}
	policy := must(scan.ParsePolicy(markup, fmt.Appendf(nil, "ignore: [{id: TEST-2, reason: %+q}]", markup)))
	advisories := must(osv.NewAdvisories([]json.RawMessage{record("MAL-1"), record("TEST-2")}))
	result := must(scan.Run(t.Context(), inv, advisories, scan.Options{Policies: []*scan.Policy{policy}, AllPackages: true}))
	if len(result.Findings) != 1 || len(result.Suppressed) != 1 {
		t.Fatalf("the fixture gives %s", result.Summary())
	}
	return result
}

func write(t *testing.T, format report.Format, result *scan.Report) string {
	t.Helper()
	var out bytes.Buffer
	if err := report.Write(&out, format, result, report.Options{Version: "1.2.3", Now: now}); err != nil {
		t.Fatal(err)
	}
	return out.String()
}

func TestEveryFormat(t *testing.T) {
	for _, format := range report.Formats() {
		t.Run(string(format), func(t *testing.T) {
			triaged := write(t, format, scanTriaged(t))
			if triaged != write(t, format, scanTriaged(t)) {
				t.Error("two scans of one input differ")
			}
			for _, want := range []string{"EXAMPLE-2025-0001", "EXAMPLE-2025-0002", "EXAMPLE-2025-0003", "EXAMPLE-2025-0004", "ignoreDev", "2025-03-05T09:00:00Z"} {
				if !strings.Contains(triaged, want) {
					t.Errorf("%s has vanished", want)
				}
			}

			broken := write(t, format, scanMarkup(t))
			if at := strings.IndexFunc(broken, func(r rune) bool { return unicode.IsControl(r) && r != '\n' }); at >= 0 {
				t.Errorf("a control character gets through: %q", broken[at:min(at+20, len(broken))])
			}
			if !slices.ContainsFunc([]string{"incomplete scan", `"executionSuccessful": false`, `"exitCode": 3`}, func(s string) bool { return strings.Contains(broken, s) }) {
				t.Error("nothing says that the scan is not whole")
			}
		})
	}
}

func TestMarkdownKeepsTextAsText(t *testing.T) {
	text := write(t, report.Markdown, scanMarkup(t))
	for _, active := range []string{"<script", "<img", "</td", "[a](", "https://example.org", "@team", "\n# c", " | `b`"} {
		if strings.Contains(text, active) {
			t.Errorf("%q gets through:\n%s", active, text)
		}
	}
}

func TestSARIFFingerprints(t *testing.T) {
	fingerprints := func(change func(*scan.Finding)) (all []string) {
		result := scanExample(t, scan.Options{})
		for i := range result.Findings {
			change(&result.Findings[i])
		}
		for _, hash := range gjson.Get(write(t, report.SARIF, result), "runs.0.results.#.partialFingerprints.primaryLocationLineHash").Array() {
			all = append(all, hash.Str)
		}
		return all
	}
	before := fingerprints(func(*scan.Finding) {})
	if moved := fingerprints(func(f *scan.Finding) { f.Line, f.Summary = f.Line+7, "reworded" }); !slices.Equal(before, moved) {
		t.Error("a fingerprint changes with the line or the wording")
	}
	all := slices.Concat(before, fingerprints(func(f *scan.Finding) { f.Source += "2" }), fingerprints(func(f *scan.Finding) { f.Version += "1" }))
	if slices.Sort(all); len(slices.Compact(all)) != 12 {
		t.Errorf("four findings in three places share fingerprints: %v", all)
	}
}

// What VEX cleared stays cleared when a report is read as VEX, and what a policy accepted does not become so.
func TestReportsReadBackAsVEX(t *testing.T) {
	for _, format := range []report.Format{report.OpenVEX, report.CycloneDX} {
		vex := must(scan.ParseVEX("report", []byte(write(t, format, scanTriaged(t)))))
		var got []string
		for _, s := range scanExample(t, scan.Options{VEX: []*scan.VEX{vex}}).Suppressed {
			got = append(got, s.ID+" "+s.Status)
		}
		if want := []string{"EXAMPLE-2025-0001 not_affected", "EXAMPLE-2025-0002 fixed"}; !slices.Equal(got, want) {
			t.Errorf("%s sets aside %q, want %q", format, got, want)
		}
	}
}

func TestNoStatementClearsWhatStandsInAnotherFile(t *testing.T) {
	result := scanTriaged(t)
	elsewhere := result.Suppressed[slices.IndexFunc(result.Suppressed, func(s scan.Suppressed) bool { return s.Status == "not_affected" })].Finding
	elsewhere.Source = "other"
	result.Findings, result.Files = append(result.Findings, elsewhere), append(result.Files, scan.File{Source: "other", Subject: result.Files[0].Subject})
	for _, format := range []report.Format{report.OpenVEX, report.CycloneDX} {
		if strings.Contains(write(t, format, result), "not_affected") {
			t.Errorf("%s says not_affected", format)
		}
	}
}
