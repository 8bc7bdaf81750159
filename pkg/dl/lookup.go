package dl

import (
	"cmp"
	"context"
	"errors"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
)

// Lookup returns the cached file of a URL, if it is still on disk and looks
// unaltered. An entry whose file is gone is purged from the manifest.
func (d *Downloader) Lookup(ctx context.Context, rawURL string) (File, bool, error) {
	rec, found, err := d.lookup(ctx, keyOf(rawURL), "")
	if !found {
		return File{}, false, err
	}
	return d.file(rec), true, nil
}

// lookup finds and validates a key's entry, and records its use. With digest
// set, only content that hashes to it now is a hit.
func (d *Downloader) lookup(ctx context.Context, key, digest string) (rec record, found bool, err error) {
	listed, manifestDamaged := d.manifest().get(key)
	rec, err = d.readRecord(idOf(key))
	switch {
	case err == nil:
		err = d.validate(ctx, &rec, rec.SHA256 == digest)
	case rec.info != nil:
		rec, err = d.rebuildRecord(ctx, key, listed, rec.info, err)
	case cache.IsAbsent(err):
		rec, err = d.readLegacy(ctx, key, listed)
	}
	if err != nil && !cache.IsAbsent(err) && !isDamage(err) {
		return record{}, false, err
	}
	if found = err == nil; !found {
		rec = record{}
	}
	// An entry without a stored record is another program's, and stays as that spelt it.
	if manifestDamaged || listed != rec.Path && (!found || rec.info != nil) {
		d.correct(ctx, key)
	}
	if !found || digest != "" && rec.SHA256 != digest {
		return record{}, false, nil
	}
	if rec.info != nil {
		d.root.Touch(d.recordPath(idOf(key)), rec.info)
	}
	return rec, true, nil
}

// validate trusts a file of the recorded size and time unless told to be
// thorough. It quarantines one that was altered.
func (d *Downloader) validate(ctx context.Context, rec *record, thorough bool) error {
	path := d.path(rec.Path)
	info, err := os.Stat(path)
	if err != nil {
		return err
	}
	if !thorough && info.Mode().IsRegular() && info.Size() == rec.Size && info.ModTime().Equal(rec.ModTime) {
		return nil
	}
	info, err = rehash(ctx, path, rec.SHA256)
	if isDamage(err) {
		d.setAside(path, info, err)
	}
	if err == nil && !info.ModTime().Equal(rec.ModTime) {
		// The cache was copied. With the new time recorded, later hits need not read the file.
		rec.ModTime = info.ModTime()
		d.amendBriefly(ctx, *rec, func(current *record) { current.ModTime = rec.ModTime })
	}
	return err
}

// amend changes the stored record, unless it has come to describe other content.
func (d *Downloader) amend(ctx context.Context, rec record, change func(*record)) error {
	lock, err := d.root.Lock(ctx, d.path(manifestName))
	if err != nil {
		return err
	}
	defer lock.Unlock()
	current, err := d.readRecord(idOf(rec.URL))
	if err != nil || current.SHA256 != rec.SHA256 {
		return nil // Whoever removed or replaced the record had the last word.
	}
	change(&current)
	return d.writeRecord(current)
}

// amendBriefly is amend for a reader, whose answer does not depend on it.
func (d *Downloader) amendBriefly(ctx context.Context, rec record, change func(*record)) {
	ctx, cancel := context.WithTimeout(ctx, readerPatience)
	defer cancel()
	if err := d.amend(ctx, rec, change); err != nil {
		d.root.Logger().Debug("cannot update the record of a download", "url", rec.URL, "error", err)
	}
}

// rebuildRecord quarantines a damaged record, and makes another from the file that
// the manifest lists, whose path holds its hash and whose time is that of its download.
func (d *Downloader) rebuildRecord(ctx context.Context, key, listed string, seen fs.FileInfo, cause error) (record, error) {
	path := d.recordPath(idOf(key))
	moved := d.setAside(path, seen, cause)
	digest, ok := digestIn(listed)
	if !ok || listed != contentPath(digest, key) {
		return record{}, fs.ErrNotExist
	}
	info, err := rehash(ctx, d.path(listed), digest)
	if err != nil {
		if isDamage(err) {
			d.setAside(d.path(listed), info, err)
		}
		return record{}, err
	}
	rec := recordOf(key, listed, digest, info)
	rec.Imported, rec.Unsigned = d.readMarks(idOf(key))
	if moved {
		ctx, cancel := context.WithTimeout(ctx, readerPatience)
		defer cancel()
		err = d.updateManifest(ctx, func(paths index) error {
			if exists(path) {
				return nil
			}
			paths[key] = listed
			return d.writeRecord(rec)
		})
	}
	if err != nil {
		d.root.Logger().Warn("cannot rebuild the record of a download", "url", key, "error", err)
	}
	return rec, nil
}

func recordOf(key, path, digest string, info fs.FileInfo) record {
	written := info.ModTime().UTC().Truncate(time.Second)
	return record{
		File:    File{URL: key, Path: path, SHA256: digest, Size: info.Size(), FetchedAt: written, CheckedAt: written},
		ModTime: info.ModTime(),
	}
}

// List returns the files that the cache holds, in order of URL. It changes nothing.
func (d *Downloader) List(ctx context.Context) ([]File, error) {
	records, damaged, err := d.readRecords()
	paths, info, manifestErr := readManifest(d.path(manifestName))
	if len(damaged) > 0 || manifestErr != nil && info != nil {
		d.root.Logger().Warn("the cache of downloads is damaged, and this list may be short; `larder cache verify dl --repair` mends it")
	}
	files := []File{}
	for _, rec := range records {
		if file := d.file(rec); exists(file.Path) {
			files = append(files, file)
		}
	}
	for key, listed := range paths {
		if _, recorded := records[idOf(key)]; !recorded {
			if rec, err := d.readLegacy(ctx, key, listed); err == nil {
				files = append(files, d.file(rec))
			}
		}
	}
	slices.SortFunc(files, func(a, b File) int { return cmp.Compare(a.URL, b.URL) })
	return files, errors.Join(err, ctx.Err())
}
