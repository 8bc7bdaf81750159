// Package scan says what is vulnerable in an inventory, and whether that fails
// the project.
//
// [Run] checks packages against advisories, then triages the findings by VEX,
// policy, reachability and a baseline. It reads no file and no clock of its
// own, and each of those inputs can be parsed from bytes, so the same inputs
// give the same [Report] anywhere. Package report writes it in other formats.
package scan

import (
	"context"
	"log/slog"
	"slices"
	"time"

	"github.com/larder-cli/larder/pkg/inventory"
	"github.com/larder-cli/larder/pkg/osv"
)

// Options steer [Run]. The zero value sets nothing aside and fails on any finding.
type Options struct {
	osv.CheckOptions

	Policies []*Policy
	VEX      []*VEX
	// VEXProducts name what is scanned, beside what each file says of itself:
	// purls, ids, or plain names with an optional "@version".
	VEXProducts  []string
	Reachability *Reachability
	Baseline     *Baseline

	// FailOn, if set, overrides the policies'.
	FailOn FailOn
	// Strict makes a package that cannot be checked an error.
	Strict bool
	// AllPackages fills in [Report.Packages].
	AllPackages bool

	// Now decides which ignore rules have run out. If it is zero, all that end have.
	Now time.Time
	// Logger, if set, is told at debug level why a VEX statement did not apply.
	Logger *slog.Logger
}

// Run scans an inventory. What could not be read or checked is in the report:
// the error is only for a checker that could not be asked at all.
func Run(ctx context.Context, inv *inventory.Inventory, checker osv.Checker, opts Options) (*Report, error) {
	if opts.Logger == nil {
		opts.Logger = slog.New(slog.DiscardHandler)
	}
	files := plan(inv.Files, opts)
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	prepareGraphs(ctx, inv.Files)
	answers, err := checker.Check(ctx, questions(files), opts.CheckOptions)
	if err != nil {
		return nil, err
	}

	report := newReport(inv, answers, opts)
	results := answers.Results
	var matches []*match
	for _, file := range files {
		matches = append(matches, report.account(file, results[:len(file.packages)], opts)...)
		results = results[len(file.packages):]
	}
	for _, m := range matches {
		m.triage(opts)
	}
	opts.Baseline.setAside(matches)
	report.list(matches, opts.FailOn)
	return report, nil
}

// prepareGraphs has the dependency graphs of large files, which nearly always
// have findings, built on another core while their packages are checked.
func prepareGraphs(ctx context.Context, files []*inventory.File) {
	const large = 500
	files = slices.DeleteFunc(slices.Clone(files), func(f *inventory.File) bool { return len(f.Packages) < large })
	if len(files) == 0 {
		return
	}
	go func() {
		for i := 0; i < len(files) && ctx.Err() == nil; i++ {
			files[i].Via(inventory.Package{})
		}
	}()
}
