package fed

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"github.com/larder-cli/larder/internal/wording"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fed/internal/build"
	"github.com/larder-cli/larder/pkg/internal/ecosystem"
	"github.com/larder-cli/larder/pkg/osv"
)

// listFeeds notes the epochs that the key is made of.
func (q *query) listFeeds() {
	feeds, err := q.client.opts.OSV.Feeds()
	q.feeds, q.unsettled = feeds, err != nil
	for _, feed := range feeds {
		// A cached answer must not get round the limit on age.
		q.unsettled = q.unsettled || q.client.opts.OSV.CheckAge(feed) != nil
	}
}

// vulnsSearch is one query in the mode [Vulns]. Its text is tried as a package and as an advisory's name.
type vulnsSearch struct {
	*query
	wanted packageQuery
	// byName is false where the text can only be a package.
	byName bool
	// results has one answer for all the repositories that hold a package.
	results map[osv.Package]osv.Result
	// gaps counts the packages whose version could not be checked.
	gaps int
	// named says that some repository has a package of the name.
	named bool
}

func (q *query) vulnsSearch() (func(context.Context) error, error) {
	wanted, err := parsePackageQuery(q.request.Text)
	s := &vulnsSearch{query: q, wanted: wanted, byName: wanted.name == q.request.Text, results: map[osv.Package]osv.Result{}}
	return s.run, err
}

func (s *vulnsSearch) run(ctx context.Context) error {
	lockfiles := make([][]build.Lockfile, len(s.targets))
	if err := forEach(ctx, len(s.targets), func(i int) { lockfiles[i] = s.lockfiles(s.targets[i]) }); err != nil {
		return err
	}
	var questions []osv.Package
	for _, lockfile := range slices.Concat(lockfiles...) {
		for i := range lockfile.Dependencies {
			if d := &lockfile.Dependencies[i]; s.concerns(d) {
				questions = append(questions, question(d))
			}
		}
	}
	if err := s.check(ctx, questions); err != nil {
		return err
	}
	// Asked without its version, a package brings all the advisories that it might have.
	questions = nil
	for pkg, result := range s.results {
		if pkg.Version = ""; errors.Is(result.Err, osv.ErrBadVersion) {
			questions = append(questions, pkg)
		}
	}
	if err := s.check(ctx, questions); err != nil {
		return err
	}
	for i, t := range s.targets {
		for _, lockfile := range lockfiles[i] {
			s.judge(t, lockfile)
		}
		t.sortPackageHits()
	}
	s.warnOfNoLockfile()
	s.warn()
	return nil
}

// concerns leaves out what a purl rules out, and what no feed could know.
func (s *vulnsSearch) concerns(d *build.Dependency) bool {
	return d.Ecosystem != "" && (s.wanted.ecosystem == "" || ecosystem.Base(s.wanted.ecosystem) == ecosystem.Base(d.Ecosystem))
}

func question(d *build.Dependency) osv.Package {
	if d.Unchecked != "" {
		return osv.Package{Ecosystem: d.Ecosystem, Name: d.Name}
	}
	return osv.Package{Ecosystem: d.Ecosystem, Name: d.Name, Version: d.Version}
}

// check adds to the results, asking once for each package.
func (s *vulnsSearch) check(ctx context.Context, questions []osv.Package) error {
	questions = slices.DeleteFunc(questions, func(pkg osv.Package) bool {
		_, asked := s.results[pkg]
		if !asked {
			s.results[pkg] = osv.Result{}
		}
		return asked
	})
	report, err := s.client.opts.OSV.Check(ctx, questions, osv.CheckOptions{FeedsOnly: true})
	if err != nil {
		return err
	}
	for i, pkg := range questions {
		s.results[pkg] = report.Results[i]
	}
	for _, used := range report.Sources {
		s.unsettled = s.unsettled || !slices.ContainsFunc(s.feeds, func(feed osv.Source) bool { return feed.Epoch == used.Epoch })
	}
	return nil
}

// judge lists a lockfile's hits, and fails the target for whatever might hide one.
func (s *vulnsSearch) judge(t *target, lockfile build.Lockfile) {
	for i := range lockfile.Dependencies {
		d := &lockfile.Dependencies[i]
		if d.Ecosystem == "" {
			s.gaps++
		}
		if !s.concerns(d) {
			continue
		}
		result, doubt := s.results[question(d)], d.Unchecked
		if errors.Is(result.Err, osv.ErrBadVersion) {
			result, doubt = s.results[osv.Package{Ecosystem: d.Ecosystem, Name: d.Name}], result.Err.Error()
		}
		if doubt != "" {
			s.gaps++
		}
		if result.Err != nil {
			t.fail(result.Err)
		}
		isPackage, _ := s.wanted.admits(d)
		s.named = s.named || isPackage
		for _, finding := range result.Findings {
			switch {
			case !isPackage && !s.isNamed(finding):
			case doubt != "":
				t.fail(fault.Incomplete.Errorf("%s: %s may have %s, but its version is unchecked: %s", d.Path, d.Name, finding.ID, doubt).
					WithHint("pin the version, then run `larder fed index`"))
			default:
				t.hits = append(t.hits, s.hit(t, d, finding, isPackage))
			}
		}
	}
	if len(lockfile.Dependencies) > 0 && !slices.ContainsFunc(lockfile.Dependencies, func(d build.Dependency) bool { return d.Unchecked == "" }) {
		t.fail(fault.Incomplete.Errorf("%s: nothing in it could be checked: %s", lockfile.Path, lockfile.Dependencies[0].Unchecked).
			WithHint("pin the versions, or leave the file out with --path '!%s'", lockfile.Path))
	}
}

func (s *vulnsSearch) isNamed(finding osv.Finding) bool {
	isText := func(name string) bool { return strings.EqualFold(name, s.request.Text) }
	return s.byName && (slices.ContainsFunc(finding.IDs, isText) || slices.ContainsFunc(finding.Aliases, isText))
}

func (s *vulnsSearch) hit(t *target, d *build.Dependency, finding osv.Finding, markPackage bool) Hit {
	hit := t.packageHit(Vulns, d, "")
	if hit.Advisory = &finding; !markPackage {
		hit.Match = [2]int{len(hit.Text) + 1, len(hit.Text) + 1 + len(finding.ID)}
	}
	hit.Text += " " + finding.ID + " " + finding.Severity.String()
	if finding.Fixed != "" {
		hit.Text += ", fixed in " + finding.Fixed
	}
	return hit
}

func (s *vulnsSearch) warn() {
	if s.gaps > 0 {
		s.warnings = append(s.warnings, fmt.Sprintf("WARN_FEDERATED_UNCHECKED: %s without a usable version could not be checked; `larder osv scan` names them",
			wording.Count(s.gaps, "package")))
	}
	if !s.byName || s.named || slices.ContainsFunc(s.targets, func(t *target) bool { return len(t.hits) > 0 }) {
		return
	}
	if !s.isKnownAdvisory() {
		s.warnings = append(s.warnings, fmt.Sprintf(
			"WARN_FEDERATED_UNKNOWN_NAME: no repository has a package %q, and no feed has such an advisory; for a new one, run `larder osv sync`", s.request.Text))
	}
}

// isKnownAdvisory tries the text in the cases that ids are written in, such as CVE-2021-1 and GHSA-abcd.
func (s *vulnsSearch) isKnownAdvisory() bool {
	text := s.request.Text
	database, rest, _ := strings.Cut(text, "-")
	spellings := []string{text, strings.ToUpper(text), strings.ToUpper(database) + "-" + strings.ToLower(rest)}
	return slices.ContainsFunc(sortedSet(spellings), func(name string) bool {
		records, err := s.client.opts.OSV.Lookup(name)
		s.unsettled = s.unsettled || err != nil
		return len(records) > 0
	})
}
