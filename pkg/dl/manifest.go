package dl

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io/fs"
	"maps"
	"sync"
	"time"

	"github.com/tidwall/gjson"

	"github.com/larder-cli/larder/internal/plaintext"
	"github.com/larder-cli/larder/pkg/cache"
)

const (
	manifestLimit = 256 << 20
	// readerPatience is how long a reader with a correction to make waits for
	// the manifest's lock. The next reader will try again.
	readerPatience = 250 * time.Millisecond
)

// index maps each URL to the path of its file.
type index map[string]string

// manifest is this process's copy of manifest.json.
type manifest struct {
	mu    sync.RWMutex
	paths index
	// damaged says that the file was found bad, and has not been written since.
	damaged bool
}

func (m *manifest) get(key string) (path string, damaged bool) {
	m.mu.RLock()
	defer m.mu.RUnlock()
	return m.paths[key], m.damaged
}

func (m *manifest) replace(paths index) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.paths, m.damaged = paths, false
}

// readManifest avoids encoding/json, because every hit pays for this.
func readManifest(path string) (index, fs.FileInfo, error) {
	data, info, err := cache.ReadFile(path, manifestLimit)
	if err != nil {
		return nil, info, err
	}
	const usualEntrySize = 150
	paths := make(index, len(data)/usualEntrySize)
	document := gjson.ParseBytes(data)
	// Looking at the values first keeps deep nesting away from the validator's stack.
	flat := document.IsObject()
	document.ForEach(func(key, value gjson.Result) bool {
		paths[key.Str] = value.Str
		flat = flat && value.Type == gjson.String
		return flat
	})
	if !flat || !gjson.ValidBytes(data) {
		return nil, info, errors.New("the manifest is no JSON map from URL to path")
	}
	return paths, info, nil
}

// loadManifest starts empty if the file cannot be read, whatever the cause.
func (d *Downloader) loadManifest() *manifest {
	paths, info, err := readManifest(d.path(manifestName))
	switch {
	case err == nil:
	case cache.IsAbsent(err):
		d.root.Logger().Debug("there is no manifest of downloads yet", "path", d.path(manifestName))
	case info == nil:
		d.root.Logger().Warn("cannot read the manifest of downloads", "error", err)
	default:
		return &manifest{damaged: d.setAside(d.path(manifestName), info, err)}
	}
	return &manifest{paths: paths}
}

// updateManifest takes the lock, rereads the manifest, lets change edit it and
// replaces it atomically, so that no other process's entry is lost. What change
// did before it failed is kept. Content is placed and deleted under this lock too.
func (d *Downloader) updateManifest(ctx context.Context, change func(index) error) error {
	memory, path := d.manifest(), d.path(manifestName)
	lock, err := d.root.Lock(ctx, path)
	if err != nil {
		return err
	}
	defer lock.Unlock()

	before, info, err := readManifest(path)
	paths := maps.Clone(before)
	if err != nil {
		if info != nil {
			d.setAside(path, info, err)
		}
		if paths, err = d.indexRecords(); err != nil {
			return err
		}
	}
	changeErr := change(paths)
	memory.replace(paths)
	if before != nil && maps.Equal(before, paths) {
		return changeErr
	}
	var data bytes.Buffer
	if err = plaintext.WriteJSON(&data, paths, "  "); err == nil {
		err = d.root.WriteFile(path, data.Bytes())
	}
	if err != nil {
		err = fmt.Errorf("%w: %w", errManifestNotSaved, err)
	}
	return cmp.Or(changeErr, err)
}

var errManifestNotSaved = errors.New("the manifest of downloads was not saved")

// indexRecords builds the manifest that the records call for.
func (d *Downloader) indexRecords() (index, error) {
	records, _, err := d.readRecords()
	paths := make(index, len(records))
	for _, rec := range records {
		if exists(d.path(rec.Path)) {
			paths[rec.URL] = rec.Path
		}
	}
	return paths, err
}

// reindex makes a key's entry agree with its record and its file as they are
// now, under the lock. This is the double check before a stale entry is purged.
func (d *Downloader) reindex(paths index, key string) {
	rec, err := d.readRecord(idOf(key))
	if err == nil && exists(d.path(rec.Path)) {
		paths[key] = rec.Path
	} else if legacy, ok := d.legacyPath(paths[key]); !ok || !exists(legacy) {
		delete(paths, key)
	}
}

// correct is reindex for a reader, whose answer does not depend on it.
func (d *Downloader) correct(ctx context.Context, key string) {
	ctx, cancel := context.WithTimeout(ctx, readerPatience)
	defer cancel()
	err := d.updateManifest(ctx, func(paths index) error {
		d.reindex(paths, key)
		return nil
	})
	if err != nil && ctx.Err() == nil && !cache.IsReadOnly(err) {
		d.root.Logger().Warn("cannot correct the manifest of downloads", "error", err)
	}
}
