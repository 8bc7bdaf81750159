package osv

import (
	"archive/zip"
	"errors"
	"fmt"
	"io"
	"iter"
	"os"
	"slices"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/advisory"
	"github.com/larder-cli/larder/pkg/internal/feedindex"
)

var errRecordTooLarge = fmt.Errorf("it is over the limit of %d bytes for a record", advisory.MaxSize)

// windowedFile serves the many small reads of a zip's members from one large read. It is for one goroutine.
type windowedFile struct {
	file   *os.File
	start  int64
	window []byte
}

func (w *windowedFile) ReadAt(buffer []byte, offset int64) (int, error) {
	const windowSize = 64 << 10
	if offset < w.start || offset+int64(len(buffer)) > w.start+int64(len(w.window)) {
		w.window = slices.Grow(w.window[:0], windowSize)[:windowSize]
		n, _ := w.file.ReadAt(w.window, offset) // A read that falls short is made again, for its error.
		if w.start, w.window = offset, w.window[:n]; n < len(buffer) {
			return w.file.ReadAt(buffer, offset)
		}
	}
	return copy(buffer, w.window[offset-w.start:]), nil
}

// openZip takes members of any name, because none is written to disk.
func openZip(path string) (*zip.Reader, io.Closer, error) {
	file, info, err := cache.Open(path)
	if err != nil {
		return nil, nil, err
	}
	archive, err := zip.NewReader(&windowedFile{file: file}, info.Size())
	if err != nil && !errors.Is(err, zip.ErrInsecurePath) {
		return nil, nil, errors.Join(err, file.Close())
	}
	return archive, file, nil
}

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
