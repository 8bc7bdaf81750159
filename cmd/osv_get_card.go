package cmd

import (
	"fmt"
	"strings"
	"time"

	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/osv"
	"github.com/larder-cli/larder/pkg/scan"
)

// printAdvisory prints a card for a terminal, and labelled lines for a pipe.
func printAdvisory(a *app, resolution osv.Resolution) error {
	details, err := osv.Describe(resolution.Advisory)
	if err != nil {
		return fault.Incomplete.Errorf("show %s: %w", resolution.ID, err).WithHint("print it as it is with --json, or fetch it again with --refresh")
	}
	ui := a.ui
	var fields []term.Field
	if ui.IsTerminal() {
		ui.Printf("%s\n", ui.Paint(term.Accent, term.Clean(resolution.ID)))
		printParagraphs(ui, term.Strong, details.Summary)
		ui.Printf("\n")
	} else {
		fields = []term.Field{{Label: "id", Value: term.Text(resolution.ID)}, {Label: "summary", Value: term.Text(details.Summary)}}
	}
	ui.Fields(append(fields, advisoryFields(a, resolution, details)...)...)
	if ui.IsTerminal() && details.Text != "" {
		ui.Printf("\n")
		printParagraphs(ui, term.Plain, strings.TrimSpace(details.Text))
	}
	return nil
}

func printParagraphs(ui *term.UI, style term.Style, text string) {
	const readableWidth = 100
	if text == "" {
		return
	}
	for _, line := range term.Wrap(text, min(ui.Width(), readableWidth)) {
		ui.Printf("%s\n", ui.Paint(style, line))
	}
}

func advisoryFields(a *app, resolution osv.Resolution, details osv.Details) []term.Field {
	when := func(at time.Time) string {
		if at.IsZero() {
			return ""
		}
		if a.ui.IsTerminal() {
			return at.Format(time.DateOnly)
		}
		return at.Format(time.RFC3339)
	}
	finding := &scan.Finding{Finding: osv.Finding{Severity: details.Severity, Score: details.Score, Malware: details.Malware}}
	fields := []term.Field{
		{Label: "withdrawn", Value: term.Cell{Text: when(details.Withdrawn), Style: term.Warning}},
		{Label: "severity", Value: term.Cell{Text: strings.TrimSpace(finding.Label() + " " + scoreText(finding)), Style: findingStyle(finding)}},
		{Label: "aliases", Value: term.Text(strings.Join(details.Aliases, ", "))},
		{Label: "published", Value: term.Text(when(details.Published))},
		{Label: "modified", Value: term.Text(when(details.Modified))},
	}
	var affected []string
	for _, pkg := range details.Affected {
		affected = append(affected, strings.TrimSpace(pkg.Ecosystem+" "+pkg.Name+" "+pkg.Versions))
	}
	fields = appendList(a.ui, fields, "affects", affected)
	fields = appendList(a.ui, fields, "reference", details.References)

	origin := term.Cell{Text: fmt.Sprintf("%s, %s, as of %s", resolution.Source, resolution.Freshness, a.ui.When(resolution.AsOf, a.cache.Now())), Style: term.Faint}
	if resolution.Unsigned {
		origin.Text += " (unsigned)"
	}
	if resolution.Freshness == osv.Expired || resolution.Unsigned {
		origin.Style = term.Warning
	}
	return append(fields, term.Field{Label: "source", Value: origin})
}

// appendList gives a terminal the first few values under one label.
func appendList(ui *term.UI, fields []term.Field, label string, values []string) []term.Field {
	const shown = 10
	for i, value := range values {
		if ui.IsTerminal() && i > 0 {
			label = ""
		}
		if ui.IsTerminal() && i == shown {
			return append(fields, term.Field{Value: term.Cell{Text: fmt.Sprintf("and %d more (see --json)", len(values)-shown), Style: term.Faint}})
		}
		fields = append(fields, term.Field{Label: label, Value: term.Text(value)})
	}
	return fields
}
