package dl

import (
	"cmp"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/internal/stored"
)

const (
	recordVersion = 1
	recordLimit   = 1 << 20
)

// record is all that is known about one URL. Its Path is relative to the area.
type record struct {
	File
	// ModTime is that of the content when it was last hashed.
	ModTime time.Time `json:"modTime"`

	// info is the record's own file. Its time is that of the last use.
	info fs.FileInfo
}

// readRecord reads the file at path as the record of id. The info comes with an error too.
func readRecord(path, id string) (record, error) {
	data, info, err := cache.ReadFile(path, recordLimit)
	if err != nil {
		return record{info: info}, err
	}
	rec, err := stored.Unseal[record](data, recordVersion)
	switch {
	case err != nil:
	case idOf(rec.URL) != id || !isDigest(rec.SHA256) || rec.Path != contentPath(rec.SHA256, rec.URL):
		err = errors.New("it describes another URL or another file")
	default:
		rec.info = info
		return rec, nil
	}
	return record{info: info}, fmt.Errorf("the record is not valid: %w", err)
}

func (d *Downloader) readRecord(id string) (record, error) { return readRecord(d.recordPath(id), id) }

// writeRecord needs the manifest's lock.
func (d *Downloader) writeRecord(rec record) error {
	rec.FetchedAt, rec.CheckedAt, rec.ModTime = rec.FetchedAt.UTC(), rec.CheckedAt.UTC(), rec.ModTime.UTC()
	data, err := stored.Seal(recordVersion, rec)
	if err != nil {
		return err
	}
	return d.root.WriteFile(d.recordPath(idOf(rec.URL)), data)
}

// readRecords returns the valid records, and the files of the others, by id.
func (d *Downloader) readRecords() (valid map[string]record, damaged map[string]fs.FileInfo, err error) {
	names, err := readDir(d.path(recordsDir))
	valid, damaged = make(map[string]record, len(names)), map[string]fs.FileInfo{}
	for _, name := range names {
		id, ok := strings.CutSuffix(name.Name(), recordSuffix)
		if !ok || !isDigest(id) {
			continue
		}
		switch rec, readErr := d.readRecord(id); {
		case readErr == nil:
			valid[id] = rec
		case rec.info != nil:
			damaged[id] = rec.info
		case !cache.IsAbsent(readErr):
			err = cmp.Or(err, readErr)
		}
	}
	return valid, damaged, err
}

// file is the record as callers see it.
func (d *Downloader) file(rec record) File {
	file := rec.File
	file.Path = d.path(rec.Path)
	return file
}

// setAside quarantines the file that was found bad for this cause.
func (d *Downloader) setAside(path string, seen fs.FileInfo, cause error) bool {
	reason, _ := stored.Reason(cause)
	return d.root.Quarantine(path, seen, reason, cause)
}

// readDir lists a directory that need not exist.
func readDir(dir string) ([]fs.DirEntry, error) {
	entries, err := os.ReadDir(dir)
	if cache.IsAbsent(err) {
		return nil, nil
	}
	return entries, err
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return !cache.IsAbsent(err)
}
