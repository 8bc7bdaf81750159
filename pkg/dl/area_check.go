package dl

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"os"
	"path/filepath"
	"strings"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fetch"
)

func (a area) Check(ctx context.Context, entry cache.Entry) (details any, err error) {
	switch entry.Kind {
	case kindDownload:
		return a.checkDownload(ctx, entry)
	case kindManifest:
		_, err = a.checkManifest(entry.Path)
	case kindRecord:
		_, err = a.readRecord(recordID(entry.Path))
	default:
		// Nothing else is served on trust: a partial file is checked when it is resumed.
		_, err = os.Lstat(entry.Path)
	}
	if cache.IsAbsent(err) {
		return nil, cache.ErrGone
	}
	return nil, err
}

func recordID(path string) string { return strings.TrimSuffix(filepath.Base(path), recordSuffix) }

func (a area) checkDownload(ctx context.Context, entry cache.Entry) (any, error) {
	rec, err := a.readRecord(idOf(entry.Key))
	if err != nil {
		return nil, cache.ErrGone
	}
	_, err = rehash(ctx, a.path(rec.Path), rec.SHA256)
	if !cache.IsAbsent(err) {
		return a.file(rec), err
	}
	// Removal takes the record before the file.
	if again, err := a.readRecord(idOf(entry.Key)); err != nil || !again.FetchedAt.Equal(rec.FetchedAt) || isInQuarantine(entry.Path) {
		return nil, cache.ErrGone
	}
	return a.file(rec), errors.New("the file is missing")
}

// checkManifest also finds an entry that was altered but is still JSON. It
// passes those that a killed process leaves: they lead to a file of the URL's name.
func (a area) checkManifest(path string) (fs.FileInfo, error) {
	paths, info, err := readManifest(path)
	for key, listed := range paths {
		digest, isOurs := digestIn(listed)
		if _, isLegacy := a.legacyPath(listed); !isLegacy && (!isOurs || listed != contentPath(digest, key)) {
			return info, fmt.Errorf("the entry of %s names %q, which is no file of that URL in the cache", fetch.Redact(key), listed)
		}
	}
	return info, err
}

func (a area) Repair(ctx context.Context, entry cache.Entry) error {
	key := entry.Key
	switch entry.Kind {
	case kindManifest:
		return a.repairManifest(ctx)
	case kindRecord:
		rec, err := a.readRecord(recordID(entry.Path))
		if err == nil || rec.info == nil {
			return nil
		}
		if idOf(key) != recordID(entry.Path) {
			a.setAside(entry.Path, rec.info, err)
			break
		}
		fallthrough
	case kindDownload:
		if rec, err := a.readRecord(idOf(key)); err == nil {
			_ = a.validate(ctx, &rec, true) // It sets damage aside, and the check below judges the outcome.
		} else if _, _, err := a.lookup(ctx, key, ""); err != nil {
			return err
		}
	}
	err := a.updateManifest(ctx, func(paths index) error {
		a.reindex(paths, key)
		return nil
	})
	if _, problem := a.Check(ctx, entry); err == nil && problem != nil && exists(entry.Path) {
		return problem
	}
	return err
}

// repairManifest keeps the legacy entries, which no record could bring back.
func (a area) repairManifest(ctx context.Context) error {
	path := a.path(manifestName)
	return a.updateManifest(ctx, func(paths index) error {
		info, problem := a.checkManifest(path)
		if problem == nil || info == nil {
			return nil
		}
		rebuilt, err := a.indexRecords()
		if err != nil {
			return err
		}
		a.setAside(path, info, problem)
		maps.DeleteFunc(paths, func(_, listed string) bool {
			_, isLegacy := a.legacyPath(listed)
			return !isLegacy
		})
		maps.Copy(paths, rebuilt)
		return nil
	})
}

func (a area) Restore(ctx context.Context, file cache.Quarantined) error {
	relative, _ := filepath.Rel(a.path(), file.Original) // A failure gives "", which is refused below.
	stored := filepath.ToSlash(relative)
	var err error
	if digest, ok := digestIn(stored); ok {
		_, err = rehash(ctx, file.Path, digest)
	} else if stored == manifestName {
		_, err = a.checkManifest(file.Path)
	} else if id := recordID(file.Original); file.Original == a.recordPath(id) {
		_, err = readRecord(file.Path, id)
	} else if file.Reason != cache.Manual {
		err = errors.New("nothing is known that it could be checked against")
	}
	if err != nil {
		return fault.Unverified.Wrap(err)
	}
	if err := file.PutBack(); err != nil {
		return err
	}
	return a.updateManifest(ctx, func(paths index) error {
		rebuilt, err := a.indexRecords()
		maps.Copy(paths, rebuilt)
		return err
	})
}
