package scan

import (
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/inventory"
	"github.com/larder-cli/larder/pkg/osv"
)

// SchemaVersion is the version of a report's JSON form.
const SchemaVersion = 1

// Report is the result of a scan. Its JSON form is that of `larder osv scan --json`.
type Report struct {
	SchemaVersion int `json:"schemaVersion"`
	// Feeds are the advisories that answered.
	Feeds []osv.Source `json:"feeds"`
	Files []File       `json:"files"`
	// Findings are grouped by file and by package, the worst first.
	Findings   []Finding    `json:"findings"`
	Suppressed []Suppressed `json:"suppressed"`
	Skipped    []Skipped    `json:"skipped"`
	Errors     []Problem    `json:"errors"`
	// Packages are all that were checked, under [Options.AllPackages].
	Packages []Package `json:"packages,omitzero"`

	// ValidUntil is when the next rule of the policies runs out, or zero if none will.
	ValidUntil time.Time `json:"-"`
	// Records are the advisories behind all findings, suppressed ones too, under KeepRecords.
	Records map[string]json.RawMessage `json:"-"`
}

// File is a file that was read.
type File struct {
	Source string `json:"source"`
	Format string `json:"format"`
	// Checked counts its packages that were checked.
	Checked int `json:"checked"`
	// Subject is the purl of what it describes: the first of [Options.VEXProducts], else its own, if any.
	Subject string `json:"subject,omitempty"`
}

// Package is a version of a package, and the place that lists it.
type Package struct {
	osv.Package
	Source string `json:"source"`
	// Line is 0 where the source has no lines.
	Line int `json:"line"`
	// Dev reports that only development or tests need it.
	Dev bool `json:"dev"`
	// Git reports code from a repository, checked by the name and version that the source gives.
	Git bool `json:"git,omitempty"`
	// Binaries are the installed packages that an operating system built from this one.
	Binaries []string `json:"binaries,omitempty"`
}

// Finding is one flaw in one package, or a package that the policy denies.
type Finding struct {
	osv.Finding
	Package
	// Upgrade is the lowest version that clears all the package's findings, if there is one.
	Upgrade string `json:"upgrade"`
	// Via names the direct dependencies that bring the package in, where the source has the graph.
	Via []string `json:"via"`
	// Reachability is empty unless the analysis speaks of this finding.
	Reachability Reach `json:"reachability,omitempty"`
	// VEXStatus is that of the VEX statement that speaks for it, if one does.
	VEXStatus string `json:"-"`
	// Notes say what else bears on it, such as an ignore rule that ran out.
	Notes []string `json:"notes,omitempty"`
	// Fails reports that this finding fails the scan.
	Fails bool `json:"fails"`
}

// DeniedID is the id of a finding that a policy's list of denied packages made. It has no records.
const DeniedID = "DENIED"

// Label is the finding's severity, or "malware" or "denied" where that says more.
func (f *Finding) Label() string {
	switch {
	case f.Malware:
		return "malware"
	case f.ID == DeniedID:
		return "denied"
	}
	return f.Severity.String()
}

// Names returns the ids and the aliases of the flaw.
func (f *Finding) Names() []string { return slices.Concat(f.IDs, f.Aliases) }

// Suppressor is the kind of input that set a finding aside.
type Suppressor string

// The suppressors, in the order in which they are asked.
const (
	ByVEX      Suppressor = "vex"
	ByPolicy   Suppressor = "policy"
	ByBaseline Suppressor = "baseline"
)

// Suppressed is a finding that was set aside.
type Suppressed struct {
	Finding
	Suppression
}

// Suppression says why a finding was set aside.
type Suppression struct {
	By Suppressor `json:"by"`
	// Path names the VEX document, the policy or the baseline.
	Path   string `json:"path"`
	Reason string `json:"reason"`
	// Status and Justification are those of a VEX statement.
	Status        string `json:"status,omitempty"`
	Justification string `json:"justification,omitempty"`
	// ExpiresAt is when an ignore rule runs out.
	ExpiresAt time.Time `json:"expiresAt,omitzero"`
}

// Skipped is something that a file lists and that was not checked.
type Skipped struct {
	osv.Package
	Source string `json:"source"`
	Line   int    `json:"line"`
	Reason string `json:"reason"`
	// Local marks the project's own packages, and Ignored those that a policy
	// leaves out. Neither is a gap in the scan.
	Local   bool `json:"local"`
	Ignored bool `json:"ignored,omitempty"`
}

// Gap reports whether a vulnerability could hide in what was skipped.
func (s *Skipped) Gap() bool { return !s.Local && !s.Ignored }

// Problem is a reason why a scan is not whole.
type Problem struct {
	// Source is empty, and Line 0, where the cause has no such place.
	Source string `json:"source"`
	Line   int    `json:"line"`
	// Message starts with the source and the line.
	Message string `json:"message"`
	Hint    string `json:"hint"`
	// Kind is Invalid for a bad input, and Incomplete for what could not be checked.
	Kind fault.Kind `json:"exitCode"`
}

func newProblem(source string, line int, err error) Problem {
	return Problem{Source: source, Line: line, Message: err.Error(), Hint: strings.Join(fault.Hints(err), "; "), Kind: fault.KindOf(err)}
}

func newReport(inv *inventory.Inventory, answers *osv.Report, opts Options) *Report {
	report := &Report{
		SchemaVersion: SchemaVersion, Feeds: append([]osv.Source{}, answers.Sources...), Records: answers.Records,
		Files: []File{}, Findings: []Finding{}, Suppressed: []Suppressed{}, Skipped: []Skipped{}, Errors: []Problem{},
		ValidUntil: NextExpiry(opts.Policies, opts.Now),
	}
	if opts.AllPackages {
		report.Packages = []Package{}
	}
	for _, err := range inv.Errors {
		report.Errors = append(report.Errors, newProblem(err.Path, err.Line, err))
	}
	for _, err := range answers.Problems {
		report.Errors = append(report.Errors, newProblem("", 0, err))
	}
	if len(inv.Files)+len(inv.Errors) == 0 {
		report.Errors = append(report.Errors, newProblem("", 0, fault.Invalid.Errorf("there is no lockfile or SBOM to scan")))
	}
	return report
}

func (r *Report) addProblem(source string, err error) {
	r.Errors = append(r.Errors, newProblem(source, 0, fmt.Errorf("%s: %w", source, err)))
}

// Err joins the report's errors. It is nil if the scan is whole, whatever it found.
func (r *Report) Err() error {
	errs := make([]error, len(r.Errors))
	for i, problem := range r.Errors {
		errs[i] = problem.Kind.Wrap(errors.New(problem.Message)).WithHint("%s", problem.Hint)
	}
	return errors.Join(errs...)
}

// Verdict is None for a pass, No if a finding fails the scan, and else the
// gravest kind among the errors. Its value is the command's exit code.
func (r *Report) Verdict() fault.Kind {
	verdict := fault.None
	if slices.ContainsFunc(r.Findings, func(f Finding) bool { return f.Fails }) {
		verdict = fault.No
	}
	for _, problem := range r.Errors {
		verdict = max(verdict, problem.Kind)
	}
	return verdict
}
