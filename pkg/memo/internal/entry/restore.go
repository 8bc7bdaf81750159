package entry

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
)

// Within reports whether name is output or lies below it.
func Within(name, output string) bool {
	return name == output || strings.HasPrefix(name, output+"/")
}

// check holds a file to what an entry may write for the output that it lies in.
func (f File) check(output string) error {
	if _, err := filepath.Localize(f.Name); err != nil {
		return fmt.Errorf("%q is no plain path", f.Name)
	}
	// Git runs what lies in its directory.
	below := strings.Split(strings.TrimPrefix(f.Name, output), "/")
	if slices.ContainsFunc(below, func(part string) bool { return strings.EqualFold(part, ".git") }) {
		return fmt.Errorf("%q belongs to git", f.Name)
	}
	switch f.Kind {
	case Regular, Directory:
		return nil
	case Link:
		// A clean target climbs only at its start, through real directories, so no chain of links leaves the output.
		plain := f.Target == path.Clean(f.Target) && !path.IsAbs(f.Target) && !strings.ContainsAny(f.Target, `\:`)
		if !plain || f.Name == output || !Within(path.Join(path.Dir(f.Name), f.Target), output) {
			return fmt.Errorf("%q is a link that leaves its output", f.Name)
		}
		return nil
	}
	return fmt.Errorf("%q is no file, directory or link", f.Name)
}

// CheckOutputs refuses an entry that would write anything but the declared
// outputs, or that succeeded and lacks one.
func (m *Manifest) CheckOutputs(outputs []string) error {
	kinds := make(map[string]Kind, len(m.Files))
	for _, file := range m.Files {
		at := slices.IndexFunc(outputs, func(output string) bool { return Within(file.Name, output) })
		if at < 0 {
			return fmt.Errorf("it would write %q, which is no declared output", file.Name)
		}
		if err := file.check(outputs[at]); err != nil {
			return err
		}
		if kinds[file.Name] != "" || file.Name != outputs[at] && kinds[path.Dir(file.Name)] != Directory {
			return fmt.Errorf("%q is out of place in its list of files", file.Name)
		}
		kinds[file.Name] = file.Kind
	}
	for _, output := range outputs {
		if kinds[output] == "" && m.ExitCode == 0 {
			return fmt.Errorf("it lacks the output %q", output)
		}
	}
	return nil
}

// Restore writes the entry's files below dir, each atomically and none through
// a link. Files that the entry does not hold stay as they are.
func (e *Entry) Restore(dir string, outputs []string) error {
	if err := e.CheckOutputs(outputs); err != nil || len(e.Files) == 0 {
		return err
	}
	root, err := os.OpenRoot(dir)
	if err != nil {
		return err
	}
	defer root.Close() //nolint:errcheck // It is only a directory's handle.
	for _, output := range outputs {
		if err := makeRealDirs(root, path.Dir(output)); err != nil {
			return err
		}
	}
	offset := e.body.Size()
	for _, file := range e.Files {
		offset -= file.Size
	}
	for _, file := range e.Files {
		if err := file.restore(root, e.section(offset, file.Size)); err != nil {
			return err
		}
		offset += file.Size
	}
	return nil
}

func makeRealDirs(root *os.Root, dir string) error {
	if dir == "." {
		return nil
	}
	if err := makeRealDirs(root, path.Dir(dir)); err != nil {
		return err
	}
	return makeRealDir(root, dir)
}

func makeRealDir(root *os.Root, dir string) error {
	if err := root.Mkdir(dir, 0o777); !errors.Is(err, fs.ErrExist) {
		return err
	}
	info, err := root.Lstat(dir)
	if err == nil && !info.IsDir() {
		return fmt.Errorf("%s is a link or a file, where a directory belongs", dir)
	}
	return err
}

// restore does not sync, as the command itself would not: the cache can give the file again.
func (f File) restore(root *os.Root, content io.Reader) error {
	if f.Kind == Directory {
		return makeRealDir(root, f.Name)
	}
	pending := path.Join(path.Dir(f.Name), ".larder-"+rand.Text())
	err := f.create(root, pending, content)
	if err == nil {
		err = root.Rename(pending, f.Name) // This replaces a link, and does not follow it.
	}
	if err != nil {
		_ = root.Remove(pending) // It may not have been created.
		return fmt.Errorf("write %s: %w", f.Name, err)
	}
	return nil
}

func (f File) create(root *os.Root, name string, content io.Reader) error {
	if f.Kind == Link {
		return root.Symlink(filepath.FromSlash(f.Target), name)
	}
	file, err := root.OpenFile(name, os.O_WRONLY|os.O_CREATE|os.O_EXCL, fs.FileMode(f.Mode).Perm())
	if err != nil {
		return err
	}
	_, err = io.Copy(file, content)
	return errors.Join(err, file.Close())
}
