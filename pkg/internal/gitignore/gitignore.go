// Package gitignore tells what git ignores, during a walk down a directory tree.
//
// It reads .gitignore files and the repository's info/exclude. It leaves out
// the user's global excludes, so that a tree gives the same answer on every
// machine.
package gitignore

import (
	"os"
	"path/filepath"
	"slices"
)

// maxFileSize is far above any real ignore file. A larger one ignores nothing.
const maxFileSize = 1 << 20

// Matcher holds the rules in force in one directory. It is immutable. A nil
// Matcher ignores nothing, here and below.
type Matcher struct {
	dir   string
	files []ruleFile // In rising precedence.
}

type ruleFile struct {
	patterns []pattern
	// prefix leads from the file's directory to the Matcher's: "" or "a/b/".
	prefix string
}

// New returns the rules for the entries of dir: its own, and those of its
// parents up to the top of the repository. Whether dir is itself ignored does
// not matter. Outside a repository, dir counts as the top.
func New(dir string) *Matcher {
	top, err := filepath.Abs(dir)
	if err != nil {
		return load(dir, nil)
	}
	var below []string
	for !isRepository(top) {
		if filepath.Dir(top) == top {
			return load(dir, nil)
		}
		below = append(below, filepath.Base(top))
		top = filepath.Dir(top)
	}
	m := load(top, nil)
	for _, name := range slices.Backward(below) {
		if m.Ignores(name, true) {
			// The caller asked for this tree, so the rules that hide it do not apply.
			m = load(filepath.Join(m.dir, name), nil)
			continue
		}
		m = m.Enter(name)
	}
	return m
}

// Enter returns the rules for the entries of the subdirectory name.
func (m *Matcher) Enter(name string) *Matcher {
	if m == nil {
		return nil
	}
	return load(filepath.Join(m.dir, name), m.inherit(name))
}

// EnterListed is Enter for a caller that has the subdirectory's entries. It
// touches the disk only if they hold rules.
func (m *Matcher) EnterListed(name string, entries []os.DirEntry) *Matcher {
	if m == nil || slices.ContainsFunc(entries, func(e os.DirEntry) bool { return e.Name() == ".git" || e.Name() == ".gitignore" }) {
		return m.Enter(name)
	}
	return &Matcher{dir: filepath.Join(m.dir, name), files: m.inherit(name)}
}

func (m *Matcher) inherit(name string) []ruleFile {
	inherited := make([]ruleFile, len(m.files))
	for i, file := range m.files {
		inherited[i] = ruleFile{file.patterns, file.prefix + name + "/"}
	}
	return inherited
}

// Ignores reports whether the entry name of the Matcher's directory is ignored.
func (m *Matcher) Ignores(name string, isDir bool) bool {
	if m == nil {
		return false
	}
	for _, file := range slices.Backward(m.files) {
		path := file.prefix + name
		for _, p := range slices.Backward(file.patterns) {
			if p.matches(path, isDir) {
				return !p.negated
			}
		}
	}
	return false
}

func load(dir string, inherited []ruleFile) *Matcher {
	m := &Matcher{dir: dir, files: inherited}
	if isRepository(dir) {
		m.files = nil // A nested repository has rules of its own.
		m.add(filepath.Join(dir, ".git", "info", "exclude"))
	}
	m.add(filepath.Join(dir, ".gitignore"))
	return m
}

// add passes over a file that cannot be read, which can only widen a walk.
func (m *Matcher) add(path string) {
	if info, err := os.Lstat(path); err != nil || !info.Mode().IsRegular() || info.Size() > maxFileSize {
		return
	}
	if data, err := os.ReadFile(path); err == nil {
		m.files = append(m.files, ruleFile{patterns: parsePatterns(string(data))})
	}
}

func isRepository(dir string) bool {
	_, err := os.Lstat(filepath.Join(dir, ".git"))
	return err == nil
}
