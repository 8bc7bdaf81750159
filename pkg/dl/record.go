package dl

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"strings"
	"syscall"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
)

const (
	recordVersion = 1
	recordLimit   = 1 << 20
)

// record is all that is known about one URL. Its Path is relative to the area.
type record struct {
	Version int64 `json:"version"`
	File
	// ModTime is that of the content when it was last hashed.
	ModTime time.Time `json:"modTime"`
	// CRC32 covers the JSON of the other fields.
	CRC32 uint32 `json:"crc32"`

	// info is the record's own file. Its time is that of the last use.
	info fs.FileInfo
}

// versionError marks a record of a format that this release does not know.
type versionError int64

func (e versionError) Error() string { return fmt.Sprintf("unknown format version %d", int64(e)) }

func (r record) checksum() uint32 {
	r.CRC32 = 0
	data, _ := json.Marshal(r) // A time that cannot be marshalled fails when the record is written.
	return crc32.ChecksumIEEE(data)
}

// readRecord reads the file at path as the record of id. The info comes with an error too.
func readRecord(path, id string) (record, error) {
	data, info, err := cache.ReadFile(path, recordLimit)
	if err != nil {
		return record{info: info}, err
	}
	var rec record
	err = json.Unmarshal(data, &rec)
	switch {
	case rec.Version > recordVersion:
		err = versionError(rec.Version)
	case err != nil:
	case rec.Version != recordVersion || rec.CRC32 != rec.checksum():
		err = errors.New("its checksum does not match")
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
	rec.Version = recordVersion
	rec.FetchedAt, rec.CheckedAt, rec.ModTime = rec.FetchedAt.UTC(), rec.CheckedAt.UTC(), rec.ModTime.UTC()
	rec.CRC32 = rec.checksum()
	data, err := json.MarshalIndent(rec, "", "  ")
	if err != nil {
		return err
	}
	return d.root.WriteFile(d.recordPath(idOf(rec.URL)), append(data, '\n'))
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
		case !isAbsent(readErr):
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
	reason := cache.Corrupt
	if version, ok := errors.AsType[versionError](cause); ok {
		reason = cache.Unsupported(int64(version))
	}
	return d.root.Quarantine(path, seen, reason, cause)
}

// readDir lists a directory that need not exist.
func readDir(dir string) ([]fs.DirEntry, error) {
	entries, err := os.ReadDir(dir)
	if isAbsent(err) {
		return nil, nil
	}
	return entries, err
}

func isAbsent(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

func exists(path string) bool {
	_, err := os.Lstat(path)
	return !isAbsent(err)
}
