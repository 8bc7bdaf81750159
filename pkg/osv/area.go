package osv

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fetch"
	"github.com/larder-cli/larder/pkg/internal/stored"
)

// The kinds of entry in the area.
const (
	kindAdvisory = "advisory"
	kindLegacy   = "legacy"
	kindAnswer   = "query"
	kindFeed     = "feed"
	kindIndex    = "index"
	kindDownload = "download"
)

// Area returns the advisories' part of the cache.
func (c *Client) Area() cache.Area { return area{c} }

type area struct{ *Client }

func (area) Name() string   { return "osv" }
func (area) Dirs() []string { return []string{"osv"} }

// kindOf returns "" for a path that larder does not write.
func (a area) kindOf(path string) string {
	dir, isJSON := filepath.Dir(path), strings.HasSuffix(path, jsonExtension)
	switch {
	case dir == a.store.dir() && isJSON:
		return kindAdvisory
	case slices.Contains(a.store.legacyDirs(), dir) && isJSON:
		return kindLegacy
	case dir == a.store.answersDir() && isJSON && isAnswerFile(path):
		return kindAnswer
	case dir != a.feedsDir():
	case isJSON:
		return kindFeed
	case a.manifestOf(path) == "":
	case strings.HasSuffix(path, indexExtension):
		return kindIndex
	default:
		return kindDownload
	}
	return ""
}

// manifestOf returns the manifest of the feed that an index or a download is for, or "".
func (a area) manifestOf(path string) string {
	if stem, ok := strings.CutSuffix(strings.TrimSuffix(path, fetch.ResumeSuffix), downloadExtension); ok {
		return stem + jsonExtension
	}
	stem, ok := strings.CutSuffix(path, indexExtension)
	if digest := filepath.Ext(stem); ok && len(digest) == 1+digestDigits {
		return strings.TrimSuffix(stem, digest) + jsonExtension
	}
	return ""
}

func (a area) Entries(ctx context.Context) ([]cache.Entry, error) {
	var entries []cache.Entry
	for _, dir := range append(a.store.legacyDirs(), a.store.dir(), a.store.answersDir(), a.feedsDir()) {
		paths, err := listFiles(dir)
		if err != nil {
			return nil, err
		}
		for _, path := range paths {
			if entry, ok := a.entryAt(path); ok {
				entries = append(entries, entry)
			}
		}
	}
	return entries, ctx.Err()
}

func (a area) entryAt(path string) (cache.Entry, bool) {
	kind := a.kindOf(path)
	info, err := os.Lstat(path)
	if kind == "" || err != nil || !info.Mode().IsRegular() {
		return cache.Entry{}, false
	}
	entry := cache.FileEntry(kind, stemOf(path), path, info)
	dated := func(key string, asOf time.Time) {
		entry.Key, entry.Stored, entry.Freshness = key, asOf, string(a.freshness(asOf))
	}
	switch kind {
	case kindAdvisory:
		if held, _, err := readEnvelope(path, path); err == nil {
			dated(held.Key, held.fetched())
		} else {
			// Damage is for verify to set aside, and the file may be another program's.
			entry.Retention = cache.Pinned
		}
	case kindLegacy:
		// What holds no record there is not larder's, and is never moved.
		_, _, err := readLegacyFile(path)
		entry.Retention = cache.Pinned
		return entry, err == nil
	case kindAnswer:
		if held, _, err := a.store.readAnswer(path, path); err == nil {
			dated(strings.Trim(held.Question.Ecosystem+"/"+held.Question.Name+"@"+held.Question.Version, "/@"), held.AsOf)
		}
	case kindFeed:
		entry.Retention = cache.Pinned
		if source, _, err := a.readManifest(path, path); err == nil {
			dated(source.Ecosystem, source.AsOf)
			if index, err := os.Stat(a.indexPath(source)); err == nil {
				entry.Size += index.Size()
			}
		}
	case kindIndex:
		entry.Retention = cache.Superseded
		return entry, a.isSuperseded(path)
	}
	return entry, true
}

// isSuperseded is false while a manifest that cannot be read may name the index.
func (a area) isSuperseded(index string) bool {
	manifest := a.manifestOf(index)
	source, _, err := a.readManifest(manifest, manifest)
	return cache.IsAbsent(err) || err == nil && a.indexPath(source) != index
}

// inspection is the result of validating a file.
type inspection struct {
	// path and info are those of the file that failed, if one did.
	path    string
	info    fs.FileInfo
	details any
	err     error
}

// inspect validates the file at path as what belongs at home.
func (a area) inspect(path, home string) inspection {
	result := inspection{path: path}
	switch a.kindOf(home) {
	case kindAdvisory:
		result.details, result.info, result.err = readEnvelope(path, home)
	case kindLegacy:
		var held *envelope
		if held, result.info, result.err = readLegacyFile(path); held != nil {
			result.details = held.Payload
		}
	case kindAnswer:
		result.details, result.info, result.err = a.store.readAnswer(path, home)
	case kindFeed:
		source, info, err := a.readManifest(path, home)
		if err != nil {
			return inspection{path: path, info: info, err: err}
		}
		return a.inspectIndex(source, a.indexPath(source))
	}
	return result
}

func (a area) inspectIndex(source Source, path string) inspection {
	feed, err := a.openIndex(source, path)
	if err == nil {
		defer feed.Close()
		err = feed.index.Verify()
	}
	if cache.IsAbsent(err) {
		err = errIndexLost
	}
	return inspection{path: path, info: feed.info, details: source, err: err}
}

var errIndexLost = errors.New("its index is missing")

func (a area) Check(_ context.Context, entry cache.Entry) (any, error) {
	result := a.inspect(entry.Path, entry.Path)
	if errors.Is(result.err, errIndexLost) {
		result = a.inspect(entry.Path, entry.Path) // A sync may have switched in between.
	}
	if cache.IsAbsent(result.err) {
		return nil, cache.ErrGone
	}
	if result.err != nil {
		return nil, result.err
	}
	return result.details, nil
}

func (a area) Repair(ctx context.Context, entry cache.Entry) error {
	if entry.Kind == kindFeed {
		return a.repairFeed(ctx, entry.Path)
	}
	return a.quarantine(a.inspect(entry.Path, entry.Path))
}

func (a area) quarantine(found inspection) error {
	reason, bad := stored.Reason(found.err)
	switch {
	case found.err == nil || cache.IsAbsent(found.err):
	case !bad:
		return found.err
	case !a.root.Quarantine(found.path, found.info, reason, found.err):
		return fmt.Errorf("%s could not be quarantined", found.path)
	}
	return nil
}

// repairFeed syncs the feed again if its source is within reach, and else sets all of it aside.
func (a area) repairFeed(ctx context.Context, manifest string) error {
	found := a.inspect(manifest, manifest)
	if found.err == nil {
		return nil
	}
	if !errors.Is(found.err, errIndexLost) {
		if err := a.quarantine(found); err != nil || found.path == manifest {
			return err
		}
	}
	source, info, err := a.readManifest(manifest, manifest)
	if err != nil {
		return err
	}
	if !source.Imported {
		if _, err = a.refresh(ctx, source); err == nil || errors.Is(err, cache.ErrLocked) {
			return err
		}
	}
	a.log.Warn("the " + source.Ecosystem + " feed cannot be rebuilt now: " + source.repairHint())
	return a.quarantine(inspection{path: manifest, info: info, err: stored.Corrupt("%v", errIndexLost)})
}

func (a area) Remove(ctx context.Context, entries []cache.Entry) ([]cache.Entry, error) {
	var removed []cache.Entry
	for _, entry := range entries {
		gone, err := a.remove(ctx, entry)
		if removed = append(removed, gone...); err != nil {
			return removed, err
		}
	}
	return removed, nil
}

func (a area) remove(ctx context.Context, entry cache.Entry) ([]cache.Entry, error) {
	switch entry.Kind {
	case kindAdvisory, kindAnswer:
	case kindIndex, kindDownload:
		lock, err := a.root.TryLock(a.manifestOf(entry.Path))
		if errors.Is(err, cache.ErrLocked) {
			return nil, nil
		}
		if err != nil {
			return nil, err
		}
		defer lock.Unlock()
		if entry.Kind == kindIndex && !a.isSuperseded(entry.Path) {
			return nil, nil
		}
	default:
		return nil, nil
	}
	return cache.RemoveFiles(ctx, []cache.Entry{entry})
}

func (a area) Restore(_ context.Context, file cache.Quarantined) error {
	var err error
	switch a.kindOf(file.Original) {
	case "", kindDownload:
		err = errors.New("larder keeps no such file there")
	case kindIndex:
		manifest := a.manifestOf(file.Original)
		var source Source
		if source, _, err = a.readManifest(manifest, manifest); err == nil {
			err = a.inspectIndex(source, file.Path).err
		}
	default:
		err = a.inspect(file.Path, file.Original).err
	}
	if err != nil {
		return fault.Unverified.Errorf("%s is not fit for %s: %w", file.Path, file.Original, err)
	}
	return file.PutBack()
}
