package cmd

import (
	"context"
	"fmt"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/exit"
	"github.com/larder-cli/larder/pkg/scan"
	"github.com/larder-cli/larder/pkg/scan/report"
)

type osvScanFlags struct {
	source              osvSourceFlags
	triage              triageFlags
	output              scanOutputFlags
	failOn, baseline    string
	strict, allPackages bool
}

func newOSVScanCommand(a *app) *cobra.Command {
	var f osvScanFlags
	command := &cobra.Command{
		Use:   "scan [PATH...]",
		Short: "Find the vulnerable packages in projects, lockfiles and SBOMs",
		Long: `Check every package that the paths list against OSV's advisories.

A PATH is a directory, a lockfile, an SBOM, a Go binary, a root file system, or
'-' for an SBOM on stdin. The default is the current directory. Directories are
searched, leaving out .git, node_modules and what git ignores.

An osv-scanner.toml beside a lockfile is obeyed, and so is a .larder-policy.yaml
in a scanned directory:

  failOn: high          # low, medium, high, critical or never
  onlyFixable: true     # set aside what no version fixes
  ignoreDev: true       # set aside what only development needs
  deny:
    - package: left-pad
      reason: use String.padStart
  ignore:
    - id: CVE-2021-23337
      reason: templates never come from users
      until: 2030-01-31

The exit code is the same in every format: 0 for a pass, 1 for findings, 2 for
a file that cannot be read or nothing to scan, 3 if the scan is not whole.`,
		Example: `  larder osv scan .
  larder osv scan --offline --fail-on high .
  larder osv scan --format sarif --output larder.sarif .
  larder osv scan --advisories examples/advisories --fail-on never examples/app`,
		RunE: func(command *cobra.Command, paths []string) error {
			if len(paths) == 0 {
				paths = []string{"."}
			}
			return runOSVScan(command.Context(), a, &f, paths)
		},
	}
	f.source.add(command)
	f.triage.add(command)
	f.output.add(command)
	flags := command.Flags()
	flags.StringVar(&f.failOn, "fail-on", "", "lowest `severity` that exits 1: low, medium, high, critical or never (default: the policy's, else any finding)")
	flags.StringVar(&f.baseline, "baseline", "", "earlier JSON `report`, whose findings no longer fail the scan")
	flags.BoolVar(&f.strict, "strict", false, "exit 3 if any package cannot be checked")
	flags.BoolVar(&f.allPackages, "all-packages", false, "also list every package that was checked")
	_ = command.MarkFlagFilename("baseline", "json")
	_ = command.RegisterFlagCompletionFunc("fail-on",
		cobra.FixedCompletions([]string{"low", "medium", "high", "critical", "never"}, cobra.ShellCompDirectiveNoFileComp|cobra.ShellCompDirectiveKeepOrder))
	return command
}

func runOSVScan(ctx context.Context, a *app, f *osvScanFlags, paths []string) error {
	output, err := f.output.resolve(a, paths, append([]string{f.triage.policy, f.triage.reachability, f.source.advisories}, f.triage.vex...))
	if err != nil {
		return err
	}
	result, err := f.scan(ctx, a, paths, output)
	if err != nil {
		return err
	}
	if err := output.write(a, result); err != nil {
		return err
	}
	return exit.Quietly(result.Verdict())
}

func (f *osvScanFlags) scan(ctx context.Context, a *app, paths []string, output *scanOutput) (result *scan.Report, err error) {
	var failOn scan.FailOn
	if f.failOn != "" {
		if failOn, err = scan.ParseFailOn(f.failOn); err != nil {
			return nil, fmt.Errorf("--fail-on: %w", err)
		}
	}
	checker, err := f.source.checker(a)
	if err != nil {
		return nil, err
	}
	inv, opts, err := f.triage.collect(ctx, a, paths)
	if err != nil {
		return nil, err
	}
	if err := output.leaveOut(a, inv); err != nil {
		return nil, err
	}
	if f.baseline != "" {
		if opts.Baseline, err = scan.ReadBaseline(f.baseline); err != nil {
			return nil, err
		}
	}
	opts.FailOn, opts.Strict, opts.AllPackages = failOn, f.strict, f.allPackages || output.format == report.CycloneDX
	return scan.Run(ctx, inv, checker, opts)
}
