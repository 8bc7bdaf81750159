package memo

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
)

// Area returns the memoized commands' part of the cache.
func (c *Client) Area() cache.Area { return area{c} }

type area struct{ *Client }

func (area) Name() string   { return areaName }
func (area) Dirs() []string { return []string{areaName} }

func (a area) Entries(context.Context) ([]cache.Entry, error) {
	results, resultsErr := a.listKeyed(entriesDir, entrySuffix)
	trails, trailsErr := a.listKeyed(trailsDir, trailSuffix)
	var entries []cache.Entry
	for _, file := range results {
		listed := cache.FileEntry("result", file.key, file.path, file.info)
		if stored, err := openStored(file.path, file.key); err == nil {
			listed.Stored = stored.RanAt
			_ = stored.Close()
		}
		entries = append(entries, listed)
	}
	for _, file := range trails {
		entries = append(entries, cache.FileEntry("trail", file.key, file.path, file.info))
	}
	if info, err := os.Lstat(a.usagePath()); err == nil {
		listed := cache.FileEntry("tally", usageFile, a.usagePath(), info)
		listed.Retention = cache.Pinned
		entries = append(entries, listed)
	}
	return entries, errors.Join(resultsErr, trailsErr)
}

func (a area) Check(_ context.Context, listed cache.Entry) (any, error) {
	details, _, err := checkFile(listed.Path, filepath.Base(listed.Path))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, cache.ErrGone
	}
	return details, err
}

func (a area) Repair(_ context.Context, listed cache.Entry) error {
	_, info, err := checkFile(listed.Path, filepath.Base(listed.Path))
	if err == nil || errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if !a.setAside(listed.Path, info, err) {
		return err
	}
	return nil
}

func (area) Remove(ctx context.Context, entries []cache.Entry) ([]cache.Entry, error) {
	return cache.RemoveFiles(ctx, entries)
}

func (area) Restore(_ context.Context, file cache.Quarantined) error {
	if _, _, err := checkFile(file.Path, filepath.Base(file.Original)); err != nil {
		return fault.Unverified.Wrap(err)
	}
	return file.PutBack()
}

// checkFile reads the file at path as what a file called name should be.
func checkFile(path, name string) (details any, info fs.FileInfo, err error) {
	switch {
	case name == usageFile:
		_, info, err = loadUsage(path)
		return nil, info, err
	case strings.HasSuffix(name, trailSuffix):
		_, info, err = loadTrail(path)
		return nil, info, err
	}
	stored, err := openStored(path, strings.TrimSuffix(name, entrySuffix))
	if err != nil {
		return nil, stored.info, err
	}
	defer stored.Close()
	return stored.Manifest, stored.info, stored.Verify()
}
