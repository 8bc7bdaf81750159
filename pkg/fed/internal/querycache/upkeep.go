package querycache

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/larder-cli/larder/pkg/cache"
)

// Kind is the kind of the cache entry that stands for one file.
const Kind = "query cache"

// Entries lists the files, each under the id of its set of repositories.
func Entries(root *cache.Root) ([]cache.Entry, error) {
	dirs, err := os.ReadDir(root.Path(Dir))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var entries []cache.Entry
	for _, dir := range dirs {
		c := Cache{Root: root, RepoSetID: dir.Name()}
		info, err := os.Lstat(c.path())
		if err != nil {
			continue
		}
		listed := cache.FileEntry(Kind, c.RepoSetID, c.path(), info)
		if uses, err := os.Lstat(c.journalPath()); err == nil && uses.ModTime().After(listed.LastUsed) {
			listed.LastUsed = uses.ModTime()
		}
		entries = append(entries, listed)
	}
	return entries, err
}

// Details describe a file to a person.
type Details struct {
	Answers int `json:"answers"`
}

// Check validates the file at path, which may have been quarantined.
func Check(path string) (Details, error) {
	entries, _, err := readAll(path, filepath.Base(filepath.Dir(path)))
	if errors.Is(err, fs.ErrNotExist) {
		err = cache.ErrGone
	}
	return Details{Answers: len(entries)}, err
}

// Repair sets the file aside if it is bad.
func Repair(root *cache.Root, listed cache.Entry) error {
	_, info, err := readAll(listed.Path, listed.Key)
	if errors.Is(err, fs.ErrNotExist) || setAside(root, listed.Path, info, err) {
		return nil
	}
	return err
}

// Remove deletes the file, unless it was used after it was listed.
func Remove(ctx context.Context, root *cache.Root, listed cache.Entry) (bool, error) {
	journal := Cache{Root: root, RepoSetID: listed.Key}.journalPath()
	if uses, err := os.Lstat(journal); err == nil && uses.ModTime().After(listed.LastUsed) {
		return false, nil
	}
	removed, err := cache.RemoveFiles(ctx, []cache.Entry{listed})
	if len(removed) > 0 {
		_ = os.Remove(journal) // Without the file it says nothing.
	}
	return len(removed) > 0, err
}
