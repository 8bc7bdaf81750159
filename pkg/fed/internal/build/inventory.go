package build

import (
	"context"
	"encoding/hex"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/zeebo/blake3"

	"github.com/larder-cli/larder/pkg/inventory"
)

const inventoryExtension = ".deps"

// Lockfile is a file that lists dependencies. Paths are relative to the repository.
type Lockfile struct {
	Path string
	// Problem says why the file could not be read.
	Problem      string
	Dependencies []Dependency
}

// Dependency is a third-party package that a lockfile lists.
type Dependency struct {
	Ecosystem, Name, Version string
	// Path is the lockfile's, or that of a file which it includes.
	Path string
	Line int
	// Unchecked says why the package has no version that can be compared.
	Unchecked string
	// Binaries are the packages built from it, for a distribution's source package.
	Binaries []string
}

// encodedInventory has no name where the repository has no lockfile.
type encodedInventory struct {
	name     string
	data     []byte
	packages int
	problems []string
}

// collect reads the lockfiles at paths, and those in directories among them.
func (t *tree) collect(ctx context.Context, paths ...string) (encodedInventory, error) {
	found, err := inventory.Collect(ctx, paths, inventory.Options{NoIgnore: t.settings.NoIgnore})
	if err != nil {
		return encodedInventory{}, err
	}
	var lockfiles []Lockfile
	for _, f := range found.Files {
		lockfiles = append(lockfiles, t.lockfile(f))
	}
	for _, failure := range found.Errors {
		if failure.Path != t.root {
			problem := strings.ReplaceAll(failure.Error(), t.root+string(filepath.Separator), "")
			lockfiles = append(lockfiles, Lockfile{Path: t.relative(failure.Path), Problem: problem})
		}
	}
	return encodeInventory(lockfiles), nil
}

func (t *tree) lockfile(f *inventory.File) Lockfile {
	lockfile := Lockfile{Path: t.relative(f.Path)}
	if len(f.Packages) == 0 && len(f.Skipped) == 1 && f.Skipped[0].Name == filepath.Base(f.Path) {
		// The file itself was skipped, for want of a reader, and may hold any package.
		lockfile.Problem = lockfile.Path + ": " + f.Skipped[0].Reason
		return lockfile
	}
	pathOf := func(path string) string {
		if path == f.Path {
			return lockfile.Path
		}
		return t.relative(path)
	}
	for _, p := range f.Packages {
		lockfile.Dependencies = append(lockfile.Dependencies, Dependency{
			Ecosystem: p.Ecosystem, Name: p.Name, Version: p.Version, Path: pathOf(p.Path), Line: p.Line, Binaries: p.Binaries,
		})
	}
	for _, p := range f.Skipped {
		if !p.Local {
			lockfile.Dependencies = append(lockfile.Dependencies, Dependency{
				Ecosystem: p.Ecosystem, Name: p.Name, Version: p.Version, Path: pathOf(p.Path), Line: p.Line,
				Unchecked: strings.ReplaceAll(p.Reason, t.root+string(filepath.Separator), ""),
			})
		}
	}
	return lockfile
}

func (t *tree) relative(path string) string {
	if relative, err := filepath.Rel(t.root, path); err == nil {
		path = relative
	}
	return filepath.ToSlash(path)
}

func encodeInventory(lockfiles []Lockfile) (encoded encodedInventory) {
	if len(lockfiles) == 0 {
		return encoded
	}
	e := newEncoder()
	for _, lockfile := range lockfiles {
		e.texts(lockfile.Path, lockfile.Problem)
		e.numbers(int64(len(lockfile.Dependencies)))
		for _, d := range lockfile.Dependencies {
			e.texts(d.Ecosystem, d.Name, d.Version, d.Path, d.Unchecked)
			e.numbers(int64(d.Line), int64(len(d.Binaries)))
			e.texts(d.Binaries...)
		}
		encoded.packages += len(lockfile.Dependencies)
		if lockfile.Problem != "" {
			encoded.problems = append(encoded.problems, lockfile.Problem)
		}
	}
	encoded.data = e.finish()
	sum := blake3.Sum256(encoded.data)
	encoded.name = hex.EncodeToString(sum[:16]) + inventoryExtension
	return encoded
}

func readInventory(path string) (lockfiles []Lockfile, _ fs.FileInfo, _ error) {
	info, err := decodeFile(path, func(d *decoder) {
		lockfile := Lockfile{Path: d.text(), Problem: d.text(), Dependencies: make([]Dependency, d.count())}
		for i := range lockfile.Dependencies {
			p := &lockfile.Dependencies[i]
			*p = Dependency{Ecosystem: d.text(), Name: d.text(), Version: d.text(), Path: d.text(), Unchecked: d.text(), Line: int(d.number())}
			for range d.count() {
				p.Binaries = append(p.Binaries, d.text())
			}
		}
		lockfiles = append(lockfiles, lockfile)
	})
	return lockfiles, info, err
}

// Lockfiles returns a build's inventory. A damaged one is quarantined.
func (s Store) Lockfiles(record *Record) ([]Lockfile, error) {
	if record.Inventory == "" {
		return nil, nil
	}
	lockfiles, info, err := readInventory(s.path(record.Inventory))
	s.setAside(record.Inventory, info, err)
	return lockfiles, err
}

func (s Store) saveInventory(deps encodedInventory) error {
	if _, err := s.Lockfiles(&Record{Inventory: deps.name}); err == nil {
		return nil
	}
	return s.cache.WriteFile(s.path(deps.name), deps.data)
}
