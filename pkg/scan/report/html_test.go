package report_test

import (
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/larder-cli/larder/internal/browser"
	"github.com/larder-cli/larder/pkg/scan"
	"github.com/larder-cli/larder/pkg/scan/report"
)

func savePage(t *testing.T, result *scan.Report) string {
	t.Helper()
	path := filepath.Join(t.TempDir(), "report.html")
	if err := os.WriteFile(path, []byte(write(t, report.HTML, result)), 0o666); err != nil {
		t.Fatal(err)
	}
	return (&url.URL{Scheme: "file", Path: filepath.ToSlash(path)}).String()
}

func TestHTMLInChromium(t *testing.T) {
	result := scanExample(t, scan.Options{})
	result.Findings[3].Source = "tools/package-lock.json"
	page := browser.Open(t, savePage(t, result))
	page.Screenshot("report")
	expect := func(after, want string) {
		t.Helper()
		got := strings.ReplaceAll(strings.Join(page.Texts("#findings td a"), ""), "EXAMPLE-2025-000", "")
		if got != want {
			t.Errorf("after %s the findings are %q, want %q", after, got, want)
		}
	}
	expect("loading", "1234")
	if widths := browser.Eval[[]float64](page, `[...document.querySelectorAll("#chart rect")].map(bar => bar.getBoundingClientRect().width)`); len(widths) != 4 || slices.Min(widths) < 100 {
		t.Errorf("the chart's bars are %v wide", widths)
	}
	for _, step := range []struct{ click, want string }{
		{"#findings th:nth-child(1) button", "1324"},
		{"#findings th:nth-child(1) button", "4231"},
		{"#findings th:nth-child(2) button", "3124"},
		{"#chart .critical", "1"},
		{"#chart .low", "14"},
		{"#production", "1"},
		{"#filters [type=reset]", "3124"},
		{"#fixable", "312"},
	} {
		page.Click(step.click)
		expect("a click on "+step.click, step.want)
	}
	page.Type("#search", "template cve-0000-0002")
	expect("a search", "2")
	page.Click("#filters [type=reset]")
	page.Type("#source", "tools")
	expect("choosing a file", "4")
	if got := page.Texts("#shown"); !slices.Equal(got, []string{"1 of 4 shown"}) {
		t.Errorf("the count is %q", got)
	}

	page.Visit(savePage(t, scanMarkup(t)))
	page.Screenshot("report-markup")
	if got := browser.Eval[int](page, `document.querySelectorAll("script, img").length`); got != 1 {
		t.Errorf("the page has %d scripts and images, want its own script alone", got)
	}
	if got := page.Texts("#verdict, #findings td:nth-child(4)"); len(got) != 2 || got[0] != "incomplete" || !strings.HasPrefix(got[1], "</td><script>") {
		t.Errorf("the verdict and the summary read %q", got)
	}
	if problems := page.Problems(); len(problems) > 0 {
		t.Errorf("the browser complains: %q", problems)
	}
}
