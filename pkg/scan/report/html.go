package report

import (
	"crypto/sha256"
	_ "embed"
	"encoding/base64"
	"html/template"
	"io"
	"slices"
	"strings"

	"github.com/larder-cli/larder/internal/plaintext"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/scan"
)

var (
	//go:embed page.html
	pageTemplate string
	//go:embed page.css
	pageStyle string
	//go:embed page.js
	pageScript string
)

type page struct {
	Options
	Report  *scan.Report
	Verdict string
	Bars    []bar
	Rows    []row
	Gaps    []scan.Skipped
	Sources []string

	Style  template.CSS
	Script template.JS
	// Policy lets the page run its own style and script, and load nothing.
	Policy string
}

type bar struct {
	scan.Count
	// Percent is the bar's share of the longest.
	Percent int
}

type row struct {
	*scan.Finding
	// Rank sorts by label and then by score, the worst first.
	Rank int
}

func writeHTML(w io.Writer, r *scan.Report, opts Options) error {
	parsed, err := template.New("page").Funcs(template.FuncMap{
		"text": plaintext.Line, "place": place, "link": advisoryURL, "remarks": remarks, "otherNames": otherNames, "provenance": provenance,
		"join": func(texts []string) string { return strings.Join(texts, ", ") },
	}).Parse(pageTemplate)
	if err != nil {
		return err
	}
	// A browser hashes the text with its line ends folded, and a checkout may have changed them.
	style, script := strings.ReplaceAll(pageStyle, "\r", ""), strings.ReplaceAll(pageScript, "\r", "")
	p := page{
		Options: opts, Report: r, Verdict: verdictWord(r.Verdict()), Gaps: gaps(r),
		Style: template.CSS(style), Script: template.JS(script), //nolint:gosec // Both are embedded files.
		Policy: "default-src 'none'; base-uri 'none'; form-action 'none'; style-src " + hashSource(style) + "; script-src " + hashSource(script),
	}
	p.tabulate(r)
	return parsed.Execute(w, p)
}

func (p *page) tabulate(r *scan.Report) {
	counts := r.Counts()
	longest := max(1, slices.MaxFunc(counts, func(a, b scan.Count) int { return a.Findings - b.Findings }).Findings)
	for _, count := range counts {
		if count.Findings > 0 || slices.Contains([]string{"critical", "high", "medium", "low"}, count.Label) {
			p.Bars = append(p.Bars, bar{Count: count, Percent: (100*count.Findings + longest - 1) / longest})
		}
	}
	for i := range r.Findings {
		f := &r.Findings[i]
		const ranksPerLabel = 1000
		label := slices.IndexFunc(counts, func(c scan.Count) bool { return c.Label == f.Label() })
		p.Rows = append(p.Rows, row{Finding: f, Rank: (label+1)*ranksPerLabel - int(f.Score*10)})
		if i == 0 || f.Source != r.Findings[i-1].Source {
			p.Sources = append(p.Sources, f.Source)
		}
	}
}

func verdictWord(verdict fault.Kind) string {
	switch verdict {
	case fault.None:
		return "passed"
	case fault.No:
		return "failed"
	default:
		return "incomplete"
	}
}

func hashSource(text string) string {
	sum := sha256.Sum256([]byte(text))
	return "'sha256-" + base64.StdEncoding.EncodeToString(sum[:]) + "'"
}
