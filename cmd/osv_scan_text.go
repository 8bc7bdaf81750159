package cmd

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/pkg/scan"
)

// printScan prints all of a report but its errors and its last line.
func printScan(ui *term.UI, result *scan.Report) {
	if !ui.IsTerminal() {
		printScanRows(ui, result)
		return
	}
	for rest := result.Findings; len(rest) > 0; {
		n := runLength(rest, func(a, b *scan.Finding) bool { return a.Source == b.Source })
		printFileFindings(ui, rest[:n])
		rest = rest[n:]
	}
	printSuppressed(ui, result.Suppressed)
	printSkipped(ui, result.Skipped)
	printChecked(ui, result.Packages)
}

func runLength(findings []scan.Finding, same func(a, b *scan.Finding) bool) int {
	n := 1
	for n < len(findings) && same(&findings[0], &findings[n]) {
		n++
	}
	return n
}

func printFileFindings(ui *term.UI, findings []scan.Finding) {
	ui.Printf("%s\n", ui.Paint(term.Accent, term.Clean(findings[0].Source)))
	for len(findings) > 0 {
		n := runLength(findings, func(a, b *scan.Finding) bool { return a.Package.Package == b.Package.Package })
		printPackageHeading(ui, &findings[0])
		printPackageFindings(ui, findings[:n])
		findings = findings[n:]
	}
	ui.Printf("\n")
}

func printPackageFindings(ui *term.UI, findings []scan.Finding) {
	const labelWidth, scoreWidth, gaps = len("critical"), len("10.0"), 11
	idWidth, fixWidth := 0, len("fix 10.10.10")
	for i := range findings {
		idWidth, fixWidth = max(idWidth, len(findings[i].ID)), max(fixWidth, len(fixText(&findings[i])))
	}
	summaryWidth := ui.Width() - labelWidth - scoreWidth - idWidth - fixWidth - gaps
	for i := range findings {
		f := &findings[i]
		ui.Printf("    %s %*s  %-*s  %s  %s\n",
			ui.Paint(findingStyle(f), fmt.Sprintf("%-*s", labelWidth, f.Label())), scoreWidth, scoreText(f), idWidth, term.Clean(f.ID),
			ui.Paint(term.Faint, fmt.Sprintf("%-*s", fixWidth, term.Clean(fixText(f)))), term.Cut(reachText(f)+f.Summary, summaryWidth))
		for _, line := range term.Wrap(strings.Join(f.Notes, "\n"), max(ui.Width()-6, 20)) {
			ui.Printf("      %s\n", ui.Paint(term.Warning, line))
		}
	}
}

func printPackageHeading(ui *term.UI, f *scan.Finding) {
	name, advice := term.Clean(f.Name+" "+f.Version), ""
	if f.Upgrade != "" {
		advice = term.Clean("  upgrade to " + f.Upgrade)
	}
	var facts []string
	if f.Dev {
		facts = append(facts, "dev")
	}
	if origin := f.Origin(); origin != "" {
		facts = append(facts, origin)
	}
	if len(f.Binaries) > 0 && !slices.Equal(f.Binaries, []string{f.Name}) {
		facts = append(facts, "installed as "+strings.Join(f.Binaries, ", "))
	}
	details := ""
	if len(facts) > 0 {
		details = term.Cut("  "+strings.Join(facts, "; "), ui.Width()-len(name)-len(advice)-2)
	}
	ui.Printf("  %s%s%s\n", ui.Paint(term.Strong, name), ui.Paint(term.Good, advice), ui.Paint(term.Faint, details))
}

func findingStyle(f *scan.Finding) term.Style {
	switch f.Label() {
	case "malware", "denied", "critical":
		return term.Severe
	case "high":
		return term.Bad
	case "medium":
		return term.Warning
	}
	return term.Plain
}

func scoreText(f *scan.Finding) string {
	if f.Score == 0 {
		return ""
	}
	return fmt.Sprintf("%.1f", f.Score)
}

func fixText(f *scan.Finding) string {
	if f.Fixed == "" {
		return "no fix"
	}
	return "fix " + f.Fixed
}

func reachText(f *scan.Finding) string {
	switch f.Reachability {
	case "":
		return ""
	case scan.Neither:
		return "[not imported] "
	}
	return "[" + string(f.Reachability) + "] "
}

func printSuppressed(ui *term.UI, suppressed []scan.Suppressed) {
	table := term.Table{Columns: []term.Column{{Title: "suppressed"}, {Title: "package", Shrink: true}, {Title: "by"}, {Title: "reason", Shrink: true}}}
	for i := range suppressed {
		s := &suppressed[i]
		table.Add(term.Text(s.ID), term.Text(s.Name+" "+s.Version), term.Text(string(s.By)), term.Text(s.Reason))
	}
	printSection(ui, table)
}

func printSkipped(ui *term.UI, skipped []scan.Skipped) {
	table := term.Table{Columns: []term.Column{{Title: "skipped", Shrink: true}, {Title: "source", Shrink: true}, {Title: "reason", Shrink: true}}}
	for _, s := range skipped {
		if s.Gap() {
			table.Add(term.Cell{Text: strings.TrimSpace(s.Name + " " + s.Version), Style: term.Warning}, term.Text(placeText(s.Source, s.Line)), term.Text(s.Reason))
		}
	}
	printSection(ui, table)
}

func printChecked(ui *term.UI, packages []scan.Package) {
	table := term.Table{Columns: []term.Column{{Title: "checked"}, {Title: "version"}, {Title: "ecosystem"}, {Title: "source", Shrink: true}}}
	for _, p := range packages {
		table.Add(term.Text(p.Name), term.Text(p.Version), term.Text(p.Ecosystem), term.Text(placeText(p.Source, p.Line)))
	}
	printSection(ui, table)
}

func printSection(ui *term.UI, table term.Table) {
	if len(table.Rows) > 0 {
		ui.Table(table)
		ui.Printf("\n")
	}
}

func placeText(source string, line int) string {
	if line == 0 {
		return source
	}
	return fmt.Sprintf("%s:%d", source, line)
}

// printScanRows prints nine fields for each thing. The first is a finding's severity, or says what else the row is.
func printScanRows(ui *term.UI, result *scan.Report) {
	var table term.Table
	add := func(kind term.Cell, id string, p *scan.Package, fixed, upgrade, text string) {
		table.Add(kind, term.Text(cmp.Or(id, "-")), term.Text(cmp.Or(p.Ecosystem, "-")), term.Text(p.Name), term.Text(cmp.Or(p.Version, "-")),
			term.Text(cmp.Or(fixed, "-")), term.Text(cmp.Or(upgrade, "-")), term.Text(placeText(p.Source, p.Line)), term.Text(cmp.Or(text, "-")))
	}
	for i := range result.Findings {
		f := &result.Findings[i]
		text := strings.Join(slices.Concat([]string{reachText(f) + f.Summary}, f.Notes), "; ")
		add(term.Cell{Text: f.Label(), Style: findingStyle(f)}, f.ID, &f.Package, f.Fixed, f.Upgrade, text)
	}
	for i := range result.Suppressed {
		s := &result.Suppressed[i]
		add(term.Text("suppressed"), s.ID, &s.Package, s.Fixed, "", string(s.By)+": "+s.Reason)
	}
	for _, s := range result.Skipped {
		if s.Gap() {
			add(term.Text("skipped"), "", &scan.Package{Package: s.Package, Source: s.Source, Line: s.Line}, "", "", s.Reason)
		}
	}
	for i := range result.Packages {
		add(term.Text("checked"), "", &result.Packages[i], "", "", "")
	}
	ui.Table(table)
}
