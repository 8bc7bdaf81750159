// Package cache is the directory that all of larder's features store into. It
// provides the one way to write a file, take a lock, set damage aside and
// name an entry, so that any number of processes can share the directory and
// be killed at any moment.
//
// Writers replace whole files by rename, so readers take no lock and write
// nothing: a read-only cache answers as any other does.
package cache

import (
	"errors"
	"io/fs"
	"log/slog"
	"os"
	"path/filepath"
	"sync/atomic"
	"syscall"
	"time"
)

// tagContent makes backup programs skip the directory: https://bford.info/cachedir/.
const tagContent = "Signature: 8a477f597d28d172789f06886806bc55\n# This directory is larder's cache.\n"

// Options configure a [Root]. The zero value uses the system clock and logs nothing.
type Options struct {
	Now    func() time.Time
	Logger *slog.Logger
}

// Root is a cache directory, with the clock and the logger of all who use it.
// It is safe for concurrent use.
type Root struct {
	dir    string
	now    func() time.Time
	logger *slog.Logger
	tagged atomic.Bool
}

// New returns the cache in dir. It does no I/O: the first write creates dir.
func New(dir string, opts Options) *Root {
	root := &Root{dir: filepath.Clean(dir), now: opts.Now, logger: opts.Logger}
	if root.now == nil {
		root.now = time.Now
	}
	if root.logger == nil {
		root.logger = slog.New(slog.DiscardHandler)
	}
	return root
}

// Path joins elem to the cache directory. Pass names that came from outside
// through [NormKey] first.
func (r *Root) Path(elem ...string) string {
	return filepath.Join(r.dir, filepath.Join(elem...))
}

// Now returns the time on the cache's clock.
func (r *Root) Now() time.Time { return r.now() }

// Logger returns the logger that takes warnings about the cache.
func (r *Root) Logger() *slog.Logger { return r.logger }

// MkdirAll durably creates dir, a path inside the cache, and tags the cache.
func (r *Root) MkdirAll(dir string) error {
	if err := mkdirSynced(dir); err != nil {
		return explain(err)
	}
	if r.tagged.Load() {
		return nil
	}
	tag := r.Path("CACHEDIR.TAG")
	if _, err := os.Lstat(tag); errors.Is(err, fs.ErrNotExist) {
		if err := WriteFile(tag, []byte(tagContent)); err != nil {
			return explain(err)
		}
	}
	r.tagged.Store(true)
	return nil
}

// Create is the package's [Create] for a path inside the cache, whose
// directory it makes.
func (r *Root) Create(path string) (*PendingFile, error) {
	if err := r.MkdirAll(filepath.Dir(path)); err != nil {
		return nil, err
	}
	file, err := Create(path)
	return file, explain(err)
}

// WriteFile is the package's [WriteFile] for a path inside the cache, whose
// directory it makes.
func (r *Root) WriteFile(path string, data []byte) error {
	if err := r.MkdirAll(filepath.Dir(path)); err != nil {
		return err
	}
	return explain(WriteFile(path, data))
}

func mkdirSynced(dir string) error {
	if info, err := os.Stat(dir); err == nil {
		if !info.IsDir() {
			return &fs.PathError{Op: "mkdir", Path: dir, Err: syscall.ENOTDIR}
		}
		return nil
	}
	parent := filepath.Dir(dir)
	if parent != dir {
		if err := mkdirSynced(parent); err != nil {
			return err
		}
	}
	if err := os.Mkdir(dir, 0o777); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return syncDir(parent)
}
