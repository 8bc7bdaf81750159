package bundle

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
)

const (
	areaName      = "bundle"
	layoutVersion = "v1"
)

// Area returns the part of the cache that keeps track of exports and imports.
func (c *Client) Area() cache.Area { return area{c} }

type area struct{ *Client }

func (area) Name() string   { return areaName }
func (area) Dirs() []string { return []string{areaName} }

func (a area) Entries(context.Context) ([]cache.Entry, error) {
	notes, notesErr := a.list(sentDir, "listing", cache.Evictable)
	receipts, receiptsErr := a.list(receivedDir, "receipt", cache.Imported)
	entries := slices.Concat(notes, receipts)
	if info, err := os.Lstat(journalPath(a.root)); err == nil {
		journal := cache.FileEntry(journalName, journalName, journalPath(a.root), info)
		journal.Retention = cache.Pinned
		entries = append(entries, journal)
	}
	return entries, errors.Join(notesErr, receiptsErr)
}

func (a area) list(dir, kind string, retention cache.Retention) ([]cache.Entry, error) {
	files, err := os.ReadDir(a.path(dir))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var entries []cache.Entry
	for _, file := range files {
		if info, err := file.Info(); err == nil && isHexSum(file.Name()) {
			entry := cache.FileEntry(kind, file.Name(), a.path(dir, file.Name()), info)
			entry.Retention = retention
			entries = append(entries, entry)
		}
	}
	return entries, err
}

func (a area) Check(ctx context.Context, entry cache.Entry) (any, error) {
	_, err := a.checkFile(ctx, entry.Path, entry.Path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, cache.ErrGone
	}
	return nil, err
}

// checkFile reads the file at path as the one that belongs at home.
func (a area) checkFile(ctx context.Context, path, home string) (fs.FileInfo, error) {
	switch filepath.Base(filepath.Dir(home)) {
	case sentDir:
		_, info, err := loadListings(ctx, path, filepath.Base(home))
		return info, err
	case receivedDir:
		_, info, err := cache.ReadFile(path, 0)
		return info, err
	}
	file, info, err := cache.Open(path)
	if err != nil {
		return info, err
	}
	defer file.Close()
	_, err = a.openJournal(ctx, file, info.Size())
	return info, err
}

func (a area) Repair(ctx context.Context, entry cache.Entry) error {
	info, err := a.checkFile(ctx, entry.Path, entry.Path)
	if errors.Is(err, fs.ErrNotExist) || isDamage(err) && a.root.Quarantine(entry.Path, info, cache.Corrupt, err) {
		return nil
	}
	return err
}

func (area) Remove(ctx context.Context, entries []cache.Entry) ([]cache.Entry, error) {
	return cache.RemoveFiles(ctx, entries)
}

func (a area) Restore(ctx context.Context, file cache.Quarantined) error {
	if _, err := a.checkFile(ctx, file.Path, file.Original); err != nil {
		return fault.Unverified.Wrap(err)
	}
	return file.PutBack()
}
