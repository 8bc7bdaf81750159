package fed

import (
	"cmp"
	"context"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fed/internal/build"
	"github.com/larder-cli/larder/pkg/fed/internal/search"
	"github.com/larder-cli/larder/pkg/internal/ecosystem"
)

func (q *query) depsSearch() (func(context.Context) error, error) {
	wanted, err := parsePackageQuery(q.request.Text)
	return func(ctx context.Context) error {
		q.warnOfNoLockfile()
		return forEach(ctx, len(q.targets), func(i int) {
			t := q.targets[i]
			for _, lockfile := range q.lockfiles(t) {
				for j := range lockfile.Dependencies {
					if ok, doubt := wanted.admits(&lockfile.Dependencies[j]); ok {
						t.hits = append(t.hits, t.packageHit(Deps, &lockfile.Dependencies[j], doubt))
					}
				}
			}
			t.sortPackageHits()
		})
	}, err
}

// warnOfNoLockfile names the repositories whose silence says nothing of what they use.
func (q *query) warnOfNoLockfile() {
	var bare []string
	for _, t := range q.targets {
		if t.searchable() && t.record.Inventory == "" {
			bare = append(bare, t.repo.Label())
		}
	}
	if len(bare) > 0 {
		q.warnings = append(q.warnings, "WARN_FEDERATED_NO_LOCKFILE: nothing is known of the packages in repositories without a lockfile or SBOM: "+strings.Join(bare, ", "))
	}
}

// lockfiles returns those that the request's paths let through. An unreadable one fails the target.
func (q *query) lockfiles(t *target) []build.Lockfile {
	if !t.searchable() {
		return nil
	}
	lockfiles, err := t.store.Lockfiles(t.record)
	if err != nil {
		t.fail(unreadableIndex(err))
		return nil
	}
	lockfiles = slices.DeleteFunc(lockfiles, func(l build.Lockfile) bool { return !search.MatchPath(q.request.Paths, l.Path) })
	for _, lockfile := range lockfiles {
		if lockfile.Problem != "" {
			t.fail(fault.Incomplete.Errorf("%s", lockfile.Problem).
				WithHint("mend the file and run `larder fed index`, or leave it out with --path '!%s'", lockfile.Path))
		}
	}
	return lockfiles
}

func (t *target) packageHit(mode Mode, d *build.Dependency, doubt string) Hit {
	valid := func(text string) string { return strings.ToValidUTF8(text, "\uFFFD") }
	hit := Hit{
		Repo: t.repo.Label(), RepoID: t.repo.ID, Mode: mode, Path: valid(d.Path), Line: d.Line, Score: 1,
		Ecosystem: valid(d.Ecosystem), Package: valid(d.Name), Version: valid(d.Version), Unchecked: valid(doubt),
	}
	if d.Ecosystem == "PyPI" {
		hit.Package = ecosystem.FoldName(d.Ecosystem, hit.Package) // As a scan reports it.
	}
	hit.Text, hit.Match = hit.Package, [2]int{0, len(hit.Package)}
	if hit.Version != "" {
		hit.Text += "@" + hit.Version
	}
	if hit.Ecosystem != "" {
		hit.Text += " (" + hit.Ecosystem + ")"
	}
	if doubt != "" {
		hit.Text += " version unchecked: " + hit.Unchecked
	}
	return hit
}

func (t *target) sortPackageHits() {
	slices.SortStableFunc(t.hits, func(a, b Hit) int { return cmp.Or(cmp.Compare(a.Path, b.Path), a.Line-b.Line) })
}
