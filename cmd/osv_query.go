package cmd

import (
	"cmp"
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/exit"
	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/osv"
	"github.com/larder-cli/larder/pkg/scan"
)

func newOSVQueryCommand(a *app) *cobra.Command {
	var source osvSourceFlags
	command := &cobra.Command{
		Use:   "query PURL | ECOSYSTEM NAME [VERSION]",
		Short: "Find the advisories that affect one package",
		Long: `List the advisories that affect a version of a package, the worst first. With
no version, list all of the package's.

The answer comes from the ecosystem's feed. With no feed it comes from OSV's
API, and is kept so that the same query then works offline.

The exit code is 0 for none, 1 for findings, and 3 if there was no data to check against.`,
		Example: `  larder osv query pkg:npm/lodash@4.17.20
  larder osv query PyPI jinja2 2.11.2
  larder osv query --json Debian:12 openssl 3.0.9-1`,
		Args: cobra.RangeArgs(1, 3),
		ValidArgsFunction: func(command *cobra.Command, args []string, prefix string) ([]cobra.Completion, cobra.ShellCompDirective) {
			if len(args) > 0 {
				return nil, cobra.ShellCompDirectiveNoFileComp
			}
			return completeEcosystems(command, args, prefix)
		},
		RunE: func(command *cobra.Command, args []string) error {
			return runOSVQuery(command.Context(), a, source, args)
		},
	}
	source.add(command)
	return command
}

type queryReport struct {
	SchemaVersion int `json:"schemaVersion"`
	osv.Package
	Feeds    []osv.Source   `json:"feeds"`
	Findings []queryFinding `json:"findings"`
	Upgrade  string         `json:"upgrade"`
	Errors   []osvFailure   `json:"errors"`
}

type queryFinding struct {
	osv.Finding
	osv.Package
}

func runOSVQuery(ctx context.Context, a *app, source osvSourceFlags, args []string) error {
	pkg, err := queriedPackage(args)
	if err != nil {
		return err
	}
	checker, err := source.checker(a)
	if err != nil {
		return err
	}
	answer, err := checker.Check(ctx, []osv.Package{pkg}, osv.CheckOptions{})
	if err != nil {
		return err
	}
	result := answer.Results[0]
	// OSV adds ecosystems, so an unknown name is wrong only if nothing answers to it.
	if _, unknown := osv.ParseEcosystem(pkg.Ecosystem); unknown != nil && errors.Is(result.Err, osv.ErrNoData) {
		return unknown
	}
	report := queryReport{
		SchemaVersion: scan.SchemaVersion, Package: pkg, Feeds: answer.Sources,
		Findings: []queryFinding{}, Upgrade: osv.Upgrade(pkg, result.Findings), Errors: []osvFailure{},
	}
	for _, finding := range result.Findings {
		report.Findings = append(report.Findings, queryFinding{finding, pkg})
	}
	for _, problem := range append(answer.Problems, result.Err) {
		if problem != nil {
			report.Errors, err = append(report.Errors, osvFailure{pkg.Ecosystem, problem.Error()}), errors.Join(err, problem)
		}
	}

	if a.json {
		err = errors.Join(err, a.ui.JSON(report))
	} else if err == nil || len(report.Findings) > 0 {
		printQuery(a.ui, report)
	}
	if err == nil && len(report.Findings) > 0 {
		return exit.Quietly(fault.No)
	}
	return err
}

func queriedPackage(args []string) (osv.Package, error) {
	if len(args) == 1 && strings.HasPrefix(strings.ToLower(args[0]), "pkg:") {
		return osv.ParsePURL(args[0])
	}
	if len(args) == 1 || strings.HasPrefix(args[0], "pkg:") || args[0] == "" || strings.TrimSpace(args[1]) == "" {
		return osv.Package{}, fault.Invalid.Errorf("%q names no package", strings.Join(args, " ")).
			WithHint("give one purl, as in pkg:npm/lodash@4.17.20, or three words, as in npm lodash 4.17.20")
	}
	pkg := osv.Package{Name: strings.TrimSpace(args[1]), Version: strings.TrimSpace(strings.Join(args[2:], ""))}
	pkg.Ecosystem, _ = osv.ParseEcosystem(args[0])
	// No advisory has such a name, so the answer would always be clean.
	if holdsVersion(pkg) {
		return osv.Package{}, fault.Invalid.Errorf("%q is no name of a package", pkg.Name).
			WithHint("give the version as a word of its own, as in npm lodash 4.17.20")
	}
	return pkg, nil
}

// holdsVersion recognises lodash@4.17.20, jinja2==3.1.2, group:artifact:1.0 and their like.
func holdsVersion(pkg osv.Package) bool {
	return strings.ContainsAny(strings.TrimPrefix(pkg.Name, "@"), "@=<>") || pkg.Ecosystem == "Maven" && strings.Count(pkg.Name, ":") > 1
}

func printQuery(ui *term.UI, report queryReport) {
	table := term.Table{Columns: []term.Column{
		{Title: "severity"}, {Title: "score", Right: true}, {Title: "id"}, {Title: "fixed"}, {Title: "summary", Shrink: true},
	}}
	for _, found := range report.Findings {
		f := &scan.Finding{Finding: found.Finding}
		table.Add(term.Cell{Text: f.Label(), Style: findingStyle(f)}, term.Text(cmp.Or(scoreText(f), "-")),
			term.Text(f.ID), term.Text(cmp.Or(f.Fixed, "-")), term.Text(cmp.Or(f.Summary, "-")))
	}
	outcome := ui.Paint(term.Good, "no findings")
	if len(table.Rows) > 0 {
		ui.Table(table)
		if outcome = ui.Paint(term.Severe, term.Count(len(table.Rows), "finding")); ui.IsTerminal() {
			ui.Printf("\n")
		}
	}
	parts := []string{strings.TrimSpace(report.Ecosystem + " " + report.Name + " " + report.Version)}
	if report.Upgrade != "" {
		parts = append(parts, "upgrade to "+report.Upgrade)
	}
	ui.Printf("%s in %s\n", outcome, term.Clean(strings.Join(append(parts, dataAge(ui, report.Feeds)), "; ")))
}
