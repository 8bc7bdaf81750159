package osv

import (
	"archive/zip"
	"fmt"
	"io"
	"iter"
	"os"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/advisory"
	"github.com/larder-cli/larder/pkg/internal/feedindex"
)

var errRecordTooLarge = fmt.Errorf("it is over the limit of %d bytes for a record", advisory.MaxSize)

// recordsIn yields the records of a zip, still deflated where they are so.
func recordsIn(archive *zip.Reader) iter.Seq2[incoming, error] {
	return func(yield func(incoming, error) bool) {
		for i, file := range archive.File {
			archive.File[i] = nil // The directory of a large zip is tens of megabytes.
			if !isRecordFile(file.Name) {
				continue
			}
			record, err := readMember(file)
			if err != nil {
				err = fault.Incomplete.Errorf("the archive is damaged at %s: %w", file.Name, err)
			}
			if !yield(record, err) {
				return
			}
		}
	}
}

func readMember(file *zip.File) (record incoming, err error) {
	record.name = file.Name
	if max(file.UncompressedSize64, file.CompressedSize64) > advisory.MaxSize {
		record.bad = errRecordTooLarge
		return record, nil
	}
	if file.Method != zip.Deflate {
		record.raw, err = readRecord(file.Open)
		return record, err
	}
	reader, err := file.OpenRaw()
	if err != nil {
		return record, err
	}
	record.packed = feedindex.Packed{
		Deflated: make([]byte, file.CompressedSize64), Size: int64(file.UncompressedSize64), Checksum: file.CRC32,
	}
	_, err = io.ReadFull(reader, record.packed.Deflated)
	return record, err
}

func readLimited(path string, limit int64) ([]byte, error) {
	if info, err := os.Stat(path); err == nil && (info.Size() > limit || !info.Mode().IsRegular()) {
		return nil, fmt.Errorf("%s is no regular file of at most %d bytes", path, limit)
	}
	return os.ReadFile(path)
}
