package care

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
)

// strays are the files among an area's own that it does not list.
type strays struct {
	temporary   []cache.Entry
	quarantined []Held
}

func (k *Keeper) straysOf(ctx context.Context, area cache.Area) (strays, error) {
	var found strays
	var errs []error
	visit := func(path string, entry fs.DirEntry, err error) error {
		switch {
		case cache.IsAbsent(err):
		case err != nil:
			errs = append(errs, err)
		case found.take(area.Name(), path) && entry.IsDir():
			return fs.SkipDir
		}
		return ctx.Err()
	}
	// A file that stood in the way of one of the area's directories was set aside next to it.
	siblings, _ := os.ReadDir(k.root.Path()) // The walk reports a root that cannot be read.
	for _, dir := range area.Dirs() {
		for _, sibling := range siblings {
			if file, ok := cache.ParseQuarantined(k.root.Path(sibling.Name())); ok && file.Original == k.root.Path(dir) {
				found.take(area.Name(), file.Path)
			}
		}
		// The separator makes the walk follow a link to an area on another disk.
		errs = append(errs, filepath.WalkDir(k.root.Path(dir)+string(filepath.Separator), visit))
	}
	return found, errors.Join(errs...)
}

// take adds path if it is a stray, and reports whether it is.
func (s *strays) take(area, path string) bool {
	if file, ok := cache.ParseQuarantined(path); ok {
		size, _ := measure(path)
		s.quarantined = append(s.quarantined, Held{Area: area, Quarantined: file, Size: size})
		return true
	}
	if !cache.IsTemp(filepath.Base(path)) {
		return false
	}
	if size, written := measure(path); !written.IsZero() {
		s.temporary = append(s.temporary, cache.Entry{
			Key: filepath.Base(path), Kind: "temporary file", Path: path, Size: size,
			Stored: written, LastUsed: written, Retention: cache.Superseded,
		})
	}
	return true
}

// measure returns the size of a file or a tree, and when it was last written.
// The time is zero if it is gone.
func measure(path string) (size int64, written time.Time) {
	_ = filepath.Walk(path, func(_ string, info fs.FileInfo, err error) error {
		if err == nil {
			written = later(written, info.ModTime())
			if !info.IsDir() {
				size += info.Size()
			}
		}
		return nil
	})
	return size, written
}

// sweep removes temporary files and directories, unless they were written after they were listed.
func sweep(_ context.Context, entries []cache.Entry) (removed []cache.Entry, err error) {
	for _, entry := range entries {
		if _, written := measure(entry.Path); !written.Equal(entry.LastUsed) {
			continue
		}
		if err := os.RemoveAll(entry.Path); err != nil {
			return removed, fmt.Errorf("remove an abandoned temporary file: %w", err)
		}
		removed = append(removed, entry)
	}
	return removed, nil
}

func later(a, b time.Time) time.Time {
	if b.After(a) {
		return b
	}
	return a
}
