package dl

import (
	"context"
	"errors"
	"fmt"
)

// arrival is a synced file on its way into the cache.
type arrival struct {
	path string
	file File
}

// commit stores files and enters them in the manifest.
func (d *Downloader) commit(ctx context.Context, arrivals ...arrival) ([]File, error) {
	var files []File
	err := d.updateManifest(ctx, func(paths index) error {
		for _, next := range arrivals {
			rec, err := d.store(ctx, next)
			if err != nil {
				return err
			}
			paths[rec.URL] = rec.Path
			files = append(files, d.file(rec))
		}
		return nil
	})
	if errors.Is(err, errManifestNotSaved) {
		d.root.Logger().Warn(err.Error()) // The records answer, and the next reader enters them.
		return files, nil
	}
	return files, err
}

// commitOne leaves the manifest to the batch, if there is one.
func (d *Downloader) commitOne(ctx context.Context, next arrival) (File, error) {
	if d.backlog == nil {
		files, err := d.commit(ctx, next)
		if err != nil {
			return File{}, err
		}
		return files[0], nil
	}
	lock, err := d.root.Lock(ctx, d.path(manifestName))
	if err != nil {
		return File{}, err
	}
	defer lock.Unlock()
	rec, err := d.store(ctx, next)
	if err != nil {
		return File{}, err
	}
	d.backlog.add(rec.URL)
	return d.file(rec), nil
}

// store places a file and writes its record. It needs the manifest's lock.
func (d *Downloader) store(ctx context.Context, next arrival) (rec record, err error) {
	rec.File = next.file
	rec.Path = contentPath(rec.SHA256, rec.URL)
	if rec.ModTime, err = d.place(ctx, next.path, rec); err == nil {
		err = d.writeMark(rec.File)
	}
	if err == nil {
		err = d.writeRecord(rec)
	}
	if err != nil {
		return record{}, fmt.Errorf("store %s: %w", rec.URL, err)
	}
	d.dropMarks(idOf(rec.URL), rec.File)
	return rec, nil
}
