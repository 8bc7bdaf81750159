package build

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fed/internal/segment"
)

// Kind is the kind of the cache entry that stands for a repository's builds.
const Kind = "index"

// At returns the store that an [Entries] entry stands for. It serves for upkeep, not for indexing.
func At(root *cache.Root, entry cache.Entry) Store { return Store{cache: root, dir: entry.Path} }

// Entries lists each repository's builds as one entry, under the repository's path.
func Entries(root *cache.Root) ([]cache.Entry, error) {
	dirs, err := os.ReadDir(root.Path(Dir))
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var entries []cache.Entry
	for _, dir := range dirs {
		s := Store{cache: root, dir: root.Path(Dir, dir.Name(), buildsDir)}
		if entry, ok := s.entry(); ok {
			entries = append(entries, entry)
		}
	}
	return entries, err
}

func (s Store) entry() (cache.Entry, bool) {
	entry := cache.Entry{Kind: Kind, Key: filepath.Base(filepath.Dir(s.dir)), Path: s.dir, Retention: cache.Evictable}
	names := s.ownFiles()
	for _, name := range names {
		if info, err := os.Lstat(s.path(name)); err == nil {
			entry.Size += info.Size()
			if info.ModTime().After(entry.LastUsed) {
				entry.LastUsed = info.ModTime()
			}
		}
	}
	if list, _, err := readListing(s.path(pointerFile)); err == nil {
		entry.Key, entry.Stored = list.Root, list.Builds[0].CheckedAt
	} else if errors.Is(err, fs.ErrNotExist) && !slices.Contains(names, historyFile) {
		entry.Retention = cache.Superseded // Nothing points to these files.
	}
	return entry, len(names) > 0
}

// ownFiles lists the store's files, those that point to others first.
func (s Store) ownFiles() []string {
	var names []string
	entries, _ := os.ReadDir(s.dir) // What is no directory holds nothing of ours.
	for _, entry := range entries {
		switch name := entry.Name(); {
		case name == pointerFile || name == historyFile:
			names = slices.Insert(names, 0, name)
		case name == stampsFile || isDataFile(name):
			names = append(names, name)
		}
	}
	return names
}

// checkFile reads all of the file at path, as what a file called name should be.
func checkFile(path, name string) (info fs.FileInfo, err error) {
	switch {
	case name == pointerFile || name == historyFile:
		_, info, err = readListing(path)
	case name == stampsFile:
		_, info, err = readStamps(path)
	case strings.HasSuffix(name, inventoryExtension):
		var lockfiles []Lockfile
		if lockfiles, info, err = readInventory(path); err == nil && encodeInventory(lockfiles).name != name {
			err = fmt.Errorf("%w: its content does not match its name", segment.ErrDamaged)
		}
	default:
		var reader segment.Reader
		info, err = readSegment(path, &reader, func() error { return reader.Verify(name) })
	}
	return info, err
}

// Check rehashes every file and returns the builds, the newest first.
func (s Store) Check() ([]*Record, error) {
	names := s.ownFiles()
	if len(names) == 0 {
		return nil, cache.ErrGone
	}
	for _, name := range names {
		if _, err := checkFile(s.path(name), name); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return nil, fmt.Errorf("%s: %w", name, err)
		}
	}
	var builds []*Record
	for _, name := range []string{pointerFile, historyFile} {
		list, info, _ := readListing(s.path(name))
		for _, record := range list.Builds {
			if s.whole(record) {
				builds = append(builds, record)
			} else if now, err := os.Stat(s.path(name)); err == nil && os.SameFile(info, now) {
				return nil, fmt.Errorf("%w: build %s lacks a file", segment.ErrDamaged, record.ID)
			}
		}
	}
	return builds, nil
}

func (s Store) whole(record *Record) bool {
	return !slices.ContainsFunc(record.dataFiles(), func(name string) bool {
		_, err := os.Lstat(s.path(name))
		return err != nil
	})
}

// Repair sets aside the damaged files, and the pointers to builds that are no longer whole.
func (s Store) Repair(ctx context.Context) error {
	lock, err := s.cache.Lock(ctx, s.path(pointerFile))
	if err != nil {
		return err
	}
	defer lock.Unlock()
	for _, name := range s.ownFiles() {
		if info, err := checkFile(s.path(name), name); err != nil && !s.setAside(name, info, err) {
			return err
		}
	}
	for _, name := range []string{pointerFile, historyFile} {
		list, info, _ := readListing(s.path(name))
		whole := slices.DeleteFunc(slices.Clone(list.Builds), func(record *Record) bool { return !s.whole(record) })
		if len(whole) == len(list.Builds) {
			continue
		}
		if err := fmt.Errorf("%w: a build lacks a file", segment.ErrDamaged); !s.setAside(name, info, err) {
			return err
		}
		if s.root = list.Root; len(whole) > 0 {
			return s.writeListing(name, whole...)
		}
	}
	return nil
}

// Remove deletes the builds, unless they are being written or were used after they were listed.
func (s Store) Remove(listed cache.Entry) (bool, error) {
	lock, err := s.cache.TryLock(s.path(pointerFile))
	if errors.Is(err, cache.ErrLocked) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	defer lock.Unlock()
	if now, ok := s.entry(); !ok || now.LastUsed.After(listed.LastUsed) {
		return false, nil
	}
	for _, name := range s.ownFiles() {
		if err := os.Remove(s.path(name)); err != nil {
			return false, err
		}
	}
	return true, nil
}

// CheckQuarantined validates one file of a store, or a whole store, that was set aside.
func CheckQuarantined(root *cache.Root, file cache.Quarantined) (err error) {
	if name := filepath.Base(file.Original); name == buildsDir {
		_, err = Store{cache: root, dir: file.Path}.Check()
	} else {
		_, err = checkFile(file.Path, name)
	}
	return err
}
