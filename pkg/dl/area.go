package dl

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"maps"
	"os"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fetch"
)

// The kinds of entry in the area.
const (
	kindDownload = "download"
	kindManifest = "manifest"
	kindLegacy   = "legacy download"
	kindPartial  = "partial download"
	// kindRecord is a record that is damaged, or whose file is long gone.
	kindRecord = "record"
	// kindUnlisted is content that no URL leads to any more.
	kindUnlisted = "old file"
)

// resumableFor is how long a cut download is kept for its own sake.
const resumableFor = 24 * time.Hour

// Area returns the downloads' part of the cache.
func (d *Downloader) Area() cache.Area { return area{d} }

type area struct{ *Downloader }

func (area) Name() string   { return areaName }
func (area) Dirs() []string { return []string{areaName} }

// survey is the area's bookkeeping at one moment.
type survey struct {
	paths   index
	records map[string]record
	damaged map[string]fs.FileInfo
}

// referenced returns the content that a URL leads to, or will once its record is rebuilt.
func (s survey) referenced() map[string]bool {
	wanted := make(map[string]bool, len(s.records))
	for _, rec := range s.records {
		wanted[rec.Path] = true
	}
	for key, listed := range s.paths {
		if len(s.damaged) > 0 && s.damaged[idOf(key)] != nil {
			wanted[listed] = true
		}
	}
	return wanted
}

func (a area) Entries(context.Context) ([]cache.Entry, error) {
	var entries []cache.Entry
	paths, info, _ := readManifest(a.path(manifestName)) // Check says what is wrong with it.
	if info != nil && (paths == nil || len(paths) > 0) {
		entry := cache.FileEntry(kindManifest, manifestName, a.path(manifestName), info)
		entry.Retention = cache.Pinned
		entries = append(entries, entry)
	}
	records, damaged, err := a.readRecords()
	state := survey{paths, records, damaged}
	entries = slices.Concat(entries, a.downloads(state), a.unrecorded(state))
	if err != nil {
		return entries, err // With a record unread, no content is known to be unlisted.
	}
	unlisted, unlistedErr := a.unlisted(state)
	partials, partialsErr := a.partials()
	return slices.Concat(entries, unlisted, partials), errors.Join(unlistedErr, partialsErr)
}

func (a area) downloads(state survey) []cache.Entry {
	var entries []cache.Entry
	counted := map[string]bool{}
	for _, rec := range slices.SortedFunc(maps.Values(state.records), keptLongestFirst) {
		entry := cache.Entry{
			Key: rec.URL, Kind: kindDownload, Path: a.path(rec.Path),
			Stored: rec.FetchedAt, LastUsed: rec.info.ModTime(), Retention: cache.Evictable,
		}
		if rec.Imported {
			entry.Retention = cache.Imported
		}
		switch {
		case exists(entry.Path):
			if !counted[rec.SHA256] {
				entry.Size, counted[rec.SHA256] = rec.Size, true
			}
		case isInQuarantine(entry.Path):
			continue // The record waits for the file to be restored or purged.
		case state.paths[rec.URL] == "":
			entry = a.recordEntry(idOf(rec.URL), rec.info, cache.Superseded)
		}
		entries = append(entries, entry)
	}
	return entries
}

// keptLongestFirst puts first, of the URLs that share content, the one whose removal frees it.
func keptLongestFirst(a, b record) int {
	switch {
	case a.Imported == b.Imported:
		return cmp.Or(b.info.ModTime().Compare(a.info.ModTime()), cmp.Compare(b.URL, a.URL))
	case a.Imported:
		return -1
	}
	return 1
}

func (a area) recordEntry(id string, info fs.FileInfo, retention cache.Retention) cache.Entry {
	entry := cache.FileEntry(kindRecord, id, a.recordPath(id), info)
	entry.Retention = retention
	return entry
}

// unrecorded lists legacy files, and damaged records under their URLs where the manifest knows them.
func (a area) unrecorded(state survey) []cache.Entry {
	var entries []cache.Entry
	keys := map[string]string{}
	for key, listed := range state.paths {
		if relative, info, err := a.statLegacy(listed); err == nil {
			entry := cache.FileEntry(kindLegacy, fetch.Redact(key), a.path(relative), info)
			entry.Retention = cache.Pinned
			entries = append(entries, entry)
		} else if len(state.damaged) > 0 {
			keys[idOf(key)] = key
		}
	}
	for id, info := range state.damaged {
		entry := a.recordEntry(id, info, cache.Pinned)
		entry.Key = cmp.Or(keys[id], id)
		entries = append(entries, entry)
	}
	return entries
}

func (a area) unlisted(state survey) ([]cache.Entry, error) {
	var entries []cache.Entry
	wanted := state.referenced()
	dirs, err := readDir(a.path(filesDir))
	for _, dir := range dirs {
		if !isDigest(dir.Name()) {
			continue
		}
		files, dirErr := readDir(a.path(filesDir, dir.Name()))
		err = cmp.Or(err, dirErr)
		for _, file := range files {
			stored := path.Join(filesDir, dir.Name(), file.Name())
			if wanted[stored] || !isContent(file) {
				continue
			}
			// larder's files are read-only. Any other was put here by somebody else, such as an unpacker.
			if info, err := file.Info(); err == nil && info.Mode()&0o222 == 0 {
				entry := cache.FileEntry(kindUnlisted, stored, a.path(stored), info)
				entry.Retention = cache.Superseded
				entries = append(entries, entry)
			}
		}
	}
	return entries, err
}

func (a area) partials() ([]cache.Entry, error) {
	var entries []cache.Entry
	files, err := readDir(a.path(partialDir))
	for _, file := range files {
		id, ok := strings.CutSuffix(file.Name(), partialSuffix)
		if info, err := file.Info(); err == nil && ok && isDigest(id) {
			entry := cache.FileEntry(kindPartial, id, a.partialPath(id), info)
			if a.root.Now().Sub(entry.LastUsed) > resumableFor {
				entry.Retention = cache.Superseded
			}
			entries = append(entries, entry)
		}
	}
	return entries, err
}

func isInQuarantine(path string) bool {
	siblings, _ := os.ReadDir(filepath.Dir(path)) // What cannot be listed holds nothing to restore.
	return slices.ContainsFunc(siblings, func(sibling fs.DirEntry) bool {
		file, ok := cache.ParseQuarantined(filepath.Join(filepath.Dir(path), sibling.Name()))
		return ok && file.Original == path
	})
}
