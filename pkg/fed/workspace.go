package fed

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fed/internal/build"
)

// WorkspaceFile is the name of the file that describes a workspace.
const WorkspaceFile = ".larder-workspace.jsonc"

// Workspace is a set of repositories. It must not be changed once it is loaded.
type Workspace struct {
	// Path is the workspace's file.
	Path string
	Name string
	// Repos are in order of priority, the highest first, then of alias and id.
	Repos []*Repo

	dir                   string
	repoSetID, configHash string
	warnings              []string
}

// Repo is a directory in a workspace.
type Repo struct {
	// ID comes from Root, so it survives moving the workspace.
	ID    string
	Alias string
	// Root is relative to the workspace's directory, with forward slashes.
	Root     string
	Enabled  bool
	Priority int
	Tags     []string

	realPath string
	// missing says why Root is no directory.
	missing error
}

// Label returns the alias, or the id where there is none.
func (r *Repo) Label() string { return cmp.Or(r.Alias, r.ID) }

// FindWorkspace loads the workspace in dir, or in the nearest directory above it.
func FindWorkspace(dir string) (*Workspace, error) {
	start, err := filepath.Abs(dir)
	if err != nil {
		return nil, err
	}
	for dir := start; ; dir = filepath.Dir(dir) {
		if _, err := os.Lstat(filepath.Join(dir, WorkspaceFile)); err == nil {
			return LoadWorkspace(dir)
		}
		if dir == filepath.Dir(dir) {
			return nil, fault.Invalid.Errorf("there is no %s in %s or above it", WorkspaceFile, start).
				WithHint("run `larder fed init DIR...`, or name a workspace with --workspace")
		}
	}
}

// LoadWorkspace loads a workspace's file, or the [WorkspaceFile] in a directory.
func LoadWorkspace(path string) (*Workspace, error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		path = filepath.Join(path, WorkspaceFile)
	}
	file, err := readWorkspaceFile(path)
	if err != nil {
		return nil, err
	}
	return newWorkspace(path, file)
}

func newWorkspace(path string, file workspaceFile) (*Workspace, error) {
	dir, err := realDir(filepath.Dir(path))
	if err != nil {
		return nil, err
	}
	w := &Workspace{Path: filepath.Join(dir, filepath.Base(path)), Name: file.Name, dir: dir}
	if file.CacheRoot != "" {
		w.warnings = append(w.warnings, "WARN_WORKSPACE_CACHE_ROOT: a workspace does not choose where larder writes, so its cacheRoot is ignored")
	}
	resolver, taken := rootResolver{dir: dir}, map[string]*Repo{}
	for _, listed := range file.Repos {
		settings := listed.over(file.Defaults)
		repo := &Repo{Alias: strings.TrimSpace(listed.Alias), Enabled: *settings.Enabled, Priority: *settings.Priority, Tags: settings.Tags}
		absolute := filepath.Clean(filepath.FromSlash(listed.Root))
		if !filepath.IsAbs(absolute) {
			absolute = filepath.Join(dir, absolute)
		}
		repo.Root = relativeTo(dir, absolute)
		repo.ID = build.Slug(filepath.Base(repo.Root)) + "-" + sha1Hex([]byte(repo.Root))[:12]
		repo.realPath, repo.missing = resolver.resolve(absolute)
		for _, claim := range [...]string{"directory " + repo.realPath, "name " + strings.ToLower(repo.Label())} {
			if other := taken[claim]; other != nil {
				return nil, badWorkspace(path, fmt.Errorf("the roots %s and %s have the same %s", other.Root, repo.Root, claim))
			}
			taken[claim] = repo
		}
		w.Repos = append(w.Repos, repo)
	}
	w.repoSetID, w.configHash = identify(w, file)
	slices.SortFunc(w.Repos, func(a, b *Repo) int {
		if (a.Alias == "") != (b.Alias == "") && a.Priority == b.Priority {
			return len(b.Alias) - len(a.Alias)
		}
		return cmp.Or(cmp.Compare(b.Priority, a.Priority), cmp.Compare(a.Alias, b.Alias), cmp.Compare(a.ID, b.ID))
	})
	return w, nil
}

func realDir(dir string) (string, error) {
	dir, err := filepath.Abs(dir)
	if err != nil {
		return "", err
	}
	return filepath.EvalSymlinks(dir)
}

func relativeTo(dir, path string) string {
	if relative, err := filepath.Rel(dir, path); err == nil {
		path = relative
	}
	return filepath.ToSlash(path)
}

// rootResolver finds real paths with one system call for each root that has the same parent as the last.
type rootResolver struct {
	// dir is a real path.
	dir                string
	parent, realParent string
}

// resolve returns the path itself with an error, which names no path.
func (r *rootResolver) resolve(path string) (string, error) {
	info, err := os.Lstat(path)
	resolved := path
	switch parent := filepath.Dir(path); {
	case err != nil:
	case !info.IsDir():
		if resolved, err = filepath.EvalSymlinks(path); err == nil {
			info, err = os.Stat(resolved)
		}
	case parent == r.parent:
		resolved = filepath.Join(r.realParent, filepath.Base(path))
	case parent != r.dir:
		if resolved, err = filepath.EvalSymlinks(path); err == nil {
			r.parent, r.realParent = parent, filepath.Dir(resolved)
		}
	}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return path, errors.New("its directory does not exist")
	case err != nil:
		return path, errors.New("its directory cannot be reached: " + build.WithoutPath(err))
	case !info.IsDir():
		return path, errors.New("its root is no directory")
	}
	return resolved, nil
}
