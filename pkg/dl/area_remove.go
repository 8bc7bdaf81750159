package dl

import (
	"cmp"
	"context"
	"errors"
	"maps"
	"os"
	"path/filepath"
	"slices"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fetch"
)

// Remove holds the manifest's lock, under which alone content arrives, so it
// sees every reference to a file before it deletes one.
func (a area) Remove(ctx context.Context, entries []cache.Entry) (removed []cache.Entry, err error) {
	// Only its hash proves that larder wrote a file that nothing lists.
	entries = slices.DeleteFunc(slices.Clone(entries), func(entry cache.Entry) bool {
		if entry.Kind != kindUnlisted {
			return false
		}
		_, err := rehash(ctx, entry.Path, filepath.Base(filepath.Dir(entry.Path)))
		return err != nil
	})
	err = a.updateManifest(ctx, func(paths index) error {
		records, damaged, err := a.readRecords()
		if err != nil {
			return err
		}
		state := survey{paths, records, damaged}
		var content []cache.Entry
		for _, entry := range entries {
			gone, removeErr := a.unindex(state, entry)
			err = cmp.Or(err, removeErr)
			switch {
			case !gone:
			case entry.Kind == kindDownload, entry.Kind == kindUnlisted:
				content = append(content, entry)
			default:
				removed = append(removed, entry)
			}
		}
		wanted := state.referenced()
		maps.DeleteFunc(paths, func(_, listed string) bool {
			_, isOurs := digestIn(listed)
			return isOurs && !wanted[listed]
		})
		for _, entry := range content {
			relative, _ := filepath.Rel(a.path(), entry.Path) // Entries has joined the two.
			shared := wanted[filepath.ToSlash(relative)]
			if !shared {
				if removeErr := removeContent(entry.Path); removeErr != nil {
					err = cmp.Or(err, removeErr)
					continue
				}
			}
			if !shared || entry.Kind == kindDownload {
				removed = append(removed, entry)
			}
		}
		return err
	})
	return removed, err
}

// unindex removes all of an entry but its content, unless it was used after it was listed.
func (a area) unindex(state survey, entry cache.Entry) (bool, error) {
	id := idOf(entry.Key)
	switch entry.Kind {
	case kindUnlisted:
		return true, nil
	case kindPartial:
		return a.removePartial(entry)
	case kindRecord:
		id = recordID(entry.Path)
	}
	rec, ok := state.records[id]
	if !ok || rec.info.ModTime().After(entry.LastUsed) || entry.Kind == kindDownload && a.path(rec.Path) != entry.Path {
		return false, nil
	}
	if err := os.Remove(a.recordPath(id)); err != nil {
		return false, err
	}
	a.dropMarks(id, File{})
	delete(state.records, id)
	delete(state.paths, rec.URL)
	return true, nil
}

func (a area) removePartial(entry cache.Entry) (bool, error) {
	lock, err := a.root.TryLock(a.lockPath(entry.Key))
	if errors.Is(err, cache.ErrLocked) {
		return false, nil
	}
	if err != nil {
		return false, err
	}
	defer lock.Unlock()
	if err := os.Remove(entry.Path + fetch.ResumeSuffix); err != nil && !cache.IsAbsent(err) {
		return false, err
	}
	removed, err := cache.RemoveFiles(context.Background(), []cache.Entry{entry})
	return len(removed) > 0, err
}

func removeContent(path string) error {
	if err := os.Remove(path); err != nil && !cache.IsAbsent(err) {
		return err
	}
	_ = os.Remove(filepath.Dir(path)) // It stays while it holds anything else.
	return nil
}

// StopAwaiting drops the records that wait for these files to come back from quarantine.
func (a area) StopAwaiting(ctx context.Context, originals []string) error {
	records, _, err := a.readRecords()
	var waiting []cache.Entry
	for id, rec := range records {
		if path := a.path(rec.Path); slices.Contains(originals, path) && !exists(path) {
			waiting = append(waiting, a.recordEntry(id, rec.info, cache.Superseded))
		}
	}
	if err == nil && len(waiting) > 0 {
		_, err = a.Remove(ctx, waiting)
	}
	return err
}
