package fed

import (
	"path"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/larder-cli/larder/pkg/fault"
)

// Selection chooses repositories. It starts from the enabled ones, adds Select,
// and then keeps those that pass Tags and RepoFilter.
type Selection struct {
	// Select adds repositories by alias, id or root, even disabled ones. It never narrows.
	Select []string `json:"select,omitempty"`
	// Tags keeps the repositories that have any of these.
	Tags []string `json:"tags,omitempty"`
	// RepoFilter keeps those whose id, alias or root matches any of these globs, in any case.
	RepoFilter      []string `json:"repoFilter,omitempty"`
	IncludeDisabled bool     `json:"includeDisabled,omitempty"`
}

// Repo returns the repository with this alias, id or root, or else the one at this path.
func (w *Workspace) Repo(name string) (*Repo, error) {
	name = strings.TrimSpace(name)
	root := filepath.ToSlash(filepath.Clean(name))
	absolute, _ := filepath.Abs(name) // A failure gives "", which is no repository's path.
	for _, matches := range []func(*Repo) bool{
		func(r *Repo) bool { return strings.EqualFold(r.Label(), name) || strings.EqualFold(r.ID, name) },
		func(r *Repo) bool { return r.Root == root },
		func(r *Repo) bool { return r.realPath == absolute || filepath.Join(w.dir, r.Root) == absolute },
	} {
		if at := slices.IndexFunc(w.Repos, matches); at >= 0 && name != "" {
			return w.Repos[at], nil
		}
	}
	return nil, fault.Invalid.Errorf("the workspace has no repository %q", name).WithHint("`larder fed status` lists them")
}

// Select returns the chosen repositories, in the workspace's order.
func (w *Workspace) Select(selection Selection) ([]*Repo, error) {
	repos, _, err := w.resolve(selection)
	return repos, err
}

// resolve also returns the selection in a normal form, which holds no absolute path.
func (w *Workspace) resolve(selection Selection) (repos []*Repo, normal Selection, _ error) {
	normal = Selection{Tags: normalWords(selection.Tags), IncludeDisabled: selection.IncludeDisabled}
	for _, name := range selection.Select {
		repo, err := w.Repo(name)
		if err != nil {
			return nil, normal, err
		}
		normal.Select = append(normal.Select, repo.ID)
	}
	globs := normalWords(selection.RepoFilter)
	for i, glob := range globs {
		if globs[i] = filepath.ToSlash(glob); !doublestar.ValidatePattern(globs[i]) {
			return nil, normal, badGlob(glob)
		}
		if filepath.IsAbs(glob) {
			glob = "<absolute>" // The ids of what it chose stand for it.
		}
		normal.RepoFilter = append(normal.RepoFilter, glob)
	}
	normal.Select, normal.RepoFilter = sortedSet(normal.Select), sortedSet(normal.RepoFilter)
	for _, repo := range w.Repos {
		hasTag := func(tag string) bool { return slices.Contains(repo.Tags, tag) }
		if (repo.Enabled || selection.IncludeDisabled || slices.Contains(normal.Select, repo.ID)) &&
			(len(normal.Tags) == 0 || slices.ContainsFunc(normal.Tags, hasTag)) &&
			(len(globs) == 0 || slices.ContainsFunc(globs, repo.matches)) {
			repos = append(repos, repo)
		}
	}
	return repos, normal, nil
}

func (r *Repo) matches(glob string) bool {
	names := []string{r.ID, r.Label(), r.Root, path.Base(r.Root)}
	if filepath.IsAbs(glob) {
		names = []string{filepath.ToSlash(r.realPath)}
	}
	return slices.ContainsFunc(names, func(name string) bool { return doublestar.MatchUnvalidated(glob, strings.ToLower(name)) })
}

func badGlob(glob string) error {
	return fault.Invalid.Errorf("%q is no valid glob", glob).WithHint("close every [ and {, or put a backslash before it")
}
