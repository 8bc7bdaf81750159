// Package inputs finds and hashes the files that a memoized command depends on.
package inputs

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
)

// Selection says which files are inputs.
type Selection struct {
	// Root is the workspace's real path, and Dir the real path that patterns start from.
	Root, Dir string
	// Patterns are files, directories and globs. One that starts with "!" takes files out again.
	Patterns []string
	// Skip is a directory that no walk enters: the cache, which every run changes.
	Skip string
}

// pattern is a path without wildcards, and a glob for what lies below it.
type pattern struct {
	base string
	// glob is empty where base is itself the file or the directory that is meant.
	glob string
}

func (s Selection) parse(text string) (pattern, error) {
	path := s.absolute(text)
	// A name that exists is no glob, whatever brackets it holds.
	if _, err := os.Lstat(path); err == nil || !strings.ContainsAny(text, "*?[{") {
		return pattern{base: path}, nil
	}
	base, glob := doublestar.SplitPattern(strings.TrimSuffix(filepath.ToSlash(text), "/"))
	if !doublestar.ValidatePattern(glob) {
		return pattern{}, fault.Invalid.Errorf("the input %q is no valid glob", text).
			WithHint("close each [ and {, or put a backslash before it")
	}
	return pattern{base: s.absolute(filepath.FromSlash(base)), glob: glob}, nil
}

func (s Selection) absolute(path string) string {
	if filepath.IsAbs(path) {
		return filepath.Clean(path)
	}
	return filepath.Join(s.Dir, path)
}

// covers reports whether the pattern matches path or a directory above it.
func (p pattern) covers(path string) bool {
	if path == p.base {
		return p.glob == ""
	}
	below, ok := strings.CutPrefix(path, withSeparator(p.base))
	if !ok || p.glob == "" {
		return ok
	}
	below = filepath.ToSlash(below)
	for !doublestar.MatchUnvalidated(p.glob, below) {
		parent := strings.LastIndexByte(below, '/')
		if parent < 0 {
			return false
		}
		below = below[:parent]
	}
	return true
}

// mayMatchBelow reports whether the glob can reach past this many directories.
func (p pattern) mayMatchBelow(depth int) bool {
	return strings.Contains(p.glob, "**") || strings.Count(p.glob, "/") >= depth
}

func withSeparator(dir string) string {
	return strings.TrimSuffix(dir, string(filepath.Separator)) + string(filepath.Separator)
}

// match returns the absolute paths that may be inputs, and the patterns that gave none.
func (s Selection) match() (paths, unmatched []string, err error) {
	var excluded []pattern
	var included []string
	for _, text := range s.Patterns {
		text, negated := strings.CutPrefix(text, "!")
		if !negated {
			included = append(included, text)
			continue
		}
		parsed, err := s.parse(text)
		if err != nil {
			return nil, nil, err
		}
		excluded = append(excluded, parsed)
	}
	for _, text := range included {
		parsed, err := s.parse(text)
		if err != nil {
			return nil, nil, err
		}
		search := walker{pattern: parsed, excluded: excluded, skip: s.Skip, paths: paths}
		if err := search.start(); err != nil {
			return nil, nil, unreadable(err)
		}
		if len(search.paths) == len(paths) {
			unmatched = append(unmatched, text)
		}
		paths = search.paths
	}
	return paths, unmatched, nil
}

type walker struct {
	pattern  pattern
	excluded []pattern
	skip     string
	// entered holds the directories above the present one, so that a link to one of them ends the descent.
	entered []fs.FileInfo
	paths   []string
}

func (w *walker) start() error {
	info, err := os.Stat(w.pattern.base)
	switch {
	case cache.IsAbsent(err):
		return nil
	case err != nil:
		return err
	case info.IsDir():
		return w.walk(w.pattern.base, "", w.pattern.glob == "")
	case w.pattern.glob != "" || w.isExcluded(w.pattern.base):
		return nil
	case !info.Mode().IsRegular():
		return &fs.PathError{Op: "read", Path: w.pattern.base, Err: errNotRegular}
	}
	w.paths = append(w.paths, w.pattern.base)
	return nil
}

// walk lists dir, which is prefix below the pattern's base. With whole, all of it is wanted.
func (w *walker) walk(dir, prefix string, whole bool) error {
	info, err := os.Stat(dir)
	if err != nil {
		return err
	}
	if slices.ContainsFunc(w.entered, func(above fs.FileInfo) bool { return os.SameFile(above, info) }) {
		return nil
	}
	w.entered = append(w.entered, info)
	defer func() { w.entered = w.entered[:len(w.entered)-1] }()

	children, err := os.ReadDir(dir)
	if err != nil {
		return err
	}
	dir = withSeparator(dir)
	for _, child := range children {
		path := dir + child.Name()
		if child.Name() == ".git" || path == w.skip || w.isExcluded(path) {
			continue
		}
		wanted := whole || doublestar.MatchUnvalidated(w.pattern.glob, prefix+child.Name())
		switch kind := followed(path, child.Type()); {
		case kind.IsRegular() && wanted:
			w.paths = append(w.paths, path)
		case kind.IsDir() && (wanted || w.pattern.mayMatchBelow(len(w.entered))):
			if err := w.walk(path, prefix+child.Name()+"/", wanted); err != nil && !cache.IsAbsent(err) {
				return err
			}
		}
	}
	return nil
}

func (w *walker) isExcluded(path string) bool {
	return slices.ContainsFunc(w.excluded, func(p pattern) bool { return p.covers(path) })
}

// followed returns the type of what a link leads to, since a command reads through links too.
func followed(path string, kind fs.FileMode) fs.FileMode {
	if kind&fs.ModeSymlink != 0 {
		if info, err := os.Stat(path); err == nil {
			return info.Mode().Type()
		}
	}
	return kind
}

var errNotRegular = errors.New("it is no regular file")

func unreadable(err error) error {
	return fault.Invalid.Errorf("cannot read an input: %w", err).
		WithHint("make it readable, or leave it out with --input '!PATH'")
}
