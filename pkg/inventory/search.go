package inventory

import (
	"context"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/larder-cli/larder/pkg/internal/gitignore"
	"github.com/larder-cli/larder/pkg/internal/installed"
	"github.com/larder-cli/larder/pkg/internal/lockfile"
)

func (c *collector) search(ctx context.Context, root string) {
	var ignored *gitignore.Matcher
	if !c.opts.NoIgnore {
		ignored = gitignore.New(root)
	}
	c.enter(ctx, root, ignored)
}

// enter reads a directory's files, and then enters its subdirectories.
func (c *collector) enter(ctx context.Context, dir string, ignored *gitignore.Matcher) {
	if ctx.Err() != nil {
		return
	}
	entries, err := os.ReadDir(dir)
	if err != nil {
		c.found = append(c.found, &reading{err: newError(dir, "", err)})
	}
	for _, entry := range entries {
		if !entry.IsDir() {
			c.consider(ctx, filepath.Join(dir, entry.Name()), entry)
		}
	}
	for _, entry := range entries {
		if !entry.IsDir() {
			continue
		}
		path := filepath.Join(dir, entry.Name())
		if reason := reasonToLeaveOut(entry.Name(), entries, ignored); reason != "" {
			c.leftOut = append(c.leftOut, LeftOut{path, reason})
		} else {
			c.enter(ctx, path, ignored.Enter(entry.Name()))
		}
	}
}

func reasonToLeaveOut(name string, siblings []fs.DirEntry, ignored *gitignore.Matcher) string {
	has := func(name string) bool {
		return slices.ContainsFunc(siblings, func(e fs.DirEntry) bool { return e.Name() == name })
	}
	switch {
	case name == ".git":
		return "git's own files"
	case name == "node_modules":
		return "installed packages, which a lockfile lists"
	case (name == "proc" || name == "sys" || name == "dev") && has("etc") && has("proc") && has("usr"):
		return "the kernel's files in a root file system"
	case ignored.Ignores(name, true):
		return "ignored by git"
	}
	return ""
}

// consider starts to read a file that may be of interest. Links are followed to
// lockfiles, but not to directories, which could lead out of the tree or round
// in a circle.
func (c *collector) consider(ctx context.Context, path string, entry fs.DirEntry) {
	_, isNamed := installed.DatabaseAt(path)
	isNamed = isNamed || IsLockfile(path)
	if entry.Type().IsRegular() {
		if isNamed {
			c.start(ctx, path, c.readFound)
		} else if reason := lacksReader(path); reason != "" {
			c.start(ctx, path, func(string) (*File, error) {
				return &File{Path: path, Format: entry.Name(), Skipped: []Skipped{{Name: entry.Name(), Path: path, Reason: reason}}}, nil
			})
		} else if mayHoldPackages(entry) {
			c.start(ctx, path, readIfRecognized)
		}
		return
	}
	switch info, err := os.Stat(path); {
	case err == nil && info.IsDir():
		c.leftOut = append(c.leftOut, LeftOut{path, "a symbolic link"})
	case !isNamed:
	case err == nil && !info.Mode().IsRegular():
		c.found = append(c.found, &reading{err: newError(path, "", errIrregular)})
	default:
		c.start(ctx, path, c.readFound)
	}
}

// lacksReader knows the binary files that hold packages which OSV covers and no
// reader here lists. To pass over them would make a search look complete.
func lacksReader(path string) (reason string) {
	dir, name := filepath.Split(path)
	switch {
	case name == "bun.lockb" && !exists(dir+"bun.lock") && !exists(dir+"yarn.lock"):
		return "unresolved: bun's binary lockfile; `bun install --save-text-lockfile` writes one that can be read"
	case (name == "rpmdb.sqlite" || name == "Packages" || name == "Packages.db") && filepath.Base(dir) == "rpm":
		return "unresolved: an RPM database; an SBOM of the system can be read"
	}
	return ""
}

func exists(path string) bool {
	_, err := os.Stat(path)
	return err == nil
}

// readFound reads a file that a search found by its name.
func (c *collector) readFound(path string) (*File, error) {
	file, err := c.read(path)
	if err == nil {
		return file, nil
	}
	if in, failure := openRelated(path); failure == nil && (lockfile.MayBeProse(path) && lockfile.IsProse(in.Text) || lockfile.IsModuleFence(in)) {
		return nil, nil
	}
	return file, err
}
