package cmd

import (
	"slices"
	"strings"
	"time"

	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/osv"
	"github.com/larder-cli/larder/pkg/scan"
)

// printScanSummary prints the last line of a scan.
func printScanSummary(ui *term.UI, result *scan.Report) {
	style := term.Warning
	switch verdict := result.Verdict(); {
	case verdict != fault.None:
		style = term.Severe
	case len(result.Findings) == 0 && !slices.ContainsFunc(result.Skipped, func(s scan.Skipped) bool { return s.Gap() }):
		style = term.Good
	}
	outcome, rest, _ := strings.Cut(scanSummary(ui, result), ";")
	ui.Printf("%s;%s\n", ui.Paint(style, outcome), rest)
}

func scanSummary(ui *term.UI, result *scan.Report) string {
	return result.Summary() + "; " + term.Clean(dataAge(ui, result.Feeds))
}

// dataAge says where the advisories came from, and how old the oldest are.
func dataAge(ui *term.UI, sources []osv.Source) string {
	if len(sources) == 0 {
		return "no advisories were read"
	}
	var origins []string
	for _, source := range sources {
		origin := source.Origin
		if source.Unsigned {
			origin += " (unsigned)"
		}
		if !slices.Contains(origins, origin) {
			origins = append(origins, origin)
		}
	}
	oldest := slices.MinFunc(sources, func(a, b osv.Source) int { return a.AsOf.Compare(b.AsOf) }).AsOf
	text := "advisories from " + strings.Join(origins, " and ")
	switch {
	case oldest.IsZero():
		return text + ", of unknown age"
	case ui.IsTerminal():
		return text + ", " + term.Age(time.Since(oldest)) + " old"
	}
	return text + ", as of " + oldest.UTC().Format(time.RFC3339)
}
