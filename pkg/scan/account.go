package scan

import (
	"errors"
	"slices"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/purl"
	"github.com/larder-cli/larder/pkg/inventory"
	"github.com/larder-cli/larder/pkg/osv"
)

// account records what became of everything in a file: each package is
// checked, skipped or behind an error. It returns those with findings.
func (r *Report) account(file *plannedFile, results []osv.Result, opts Options) []*match {
	var matches []*match
	var failures []error
	firstSkipped, checked := len(r.Skipped), 0
	for i, result := range results {
		pkg := &file.packages[i]
		switch {
		case result.Err == nil:
			checked++
			if opts.AllPackages {
				r.Packages = append(r.Packages, located(pkg))
			}
		case errors.Is(result.Err, osv.ErrBadVersion), errors.Is(result.Err, osv.ErrBadName), file.leavesOut(pkg):
			r.skip(file, pkg, result.Err.Error(), false)
		case !slices.ContainsFunc(failures, func(known error) bool { return errors.Is(result.Err, known) }):
			failures = append(failures, result.Err)
		}
		matches = appendMatch(matches, file, pkg, result.Findings)
	}
	unusable := len(r.Skipped) - firstSkipped
	for _, s := range file.skipped() {
		pkg := &inventory.Package{Ecosystem: s.Ecosystem, Name: s.Name, Version: s.Version, Path: s.Path, Line: s.Line}
		r.skip(file, pkg, s.Reason, s.Local)
		if !s.Local {
			matches = appendMatch(matches, file, pkg, nil) // It may be denied by its name alone.
		}
	}

	for _, err := range failures {
		r.addProblem(file.Path, err)
	}
	if err := gapError(r.Skipped[firstSkipped:], unusable < len(file.Packages), opts.Strict); err != nil {
		r.addProblem(file.Path, err)
	}
	summary := File{Source: file.Path, Format: file.Format, Checked: checked}
	names := slices.Concat(opts.VEXProducts, file.Subject.IDs)
	if at := slices.IndexFunc(names, purl.Is); at >= 0 {
		summary.Subject = names[at]
	}
	r.Files = append(r.Files, summary)
	return matches
}

func (r *Report) skip(file *plannedFile, pkg *inventory.Package, reason string, local bool) {
	r.Skipped = append(r.Skipped, Skipped{
		Package: osv.Package{Ecosystem: pkg.Ecosystem, Name: pkg.Name, Version: pkg.Version},
		Source:  pkg.Path, Line: pkg.Line, Reason: reason, Local: local, Ignored: file.leavesOut(pkg),
	})
}

// gapError says whether what was skipped in a file leaves its scan incomplete.
func gapError(skipped []Skipped, anyUsable, strict bool) error {
	var gaps []*Skipped
	for i := range skipped {
		if skipped[i].Gap() {
			gaps = append(gaps, &skipped[i])
		}
	}
	if len(gaps) == 0 || anyUsable && !strict {
		return nil
	}
	what := "nothing in it could be checked"
	if anyUsable {
		what = "the scan is strict, and not all of it could be checked"
	}
	return fault.Incomplete.Errorf("%s: %d skipped, such as %s (%s)", what, len(gaps), gaps[0].Name, gaps[0].Reason).
		WithHint("pin the versions, or scan a lockfile or an SBOM in which they are resolved")
}
