package inventory

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"strings"
	"syscall"
	"unsafe"

	"github.com/larder-cli/larder/pkg/internal/listing"
	"github.com/larder-cli/larder/pkg/internal/textenc"
)

// maxSize is the limit for a text file. Real lockfiles stay under 20 MiB.
const maxSize = 256 << 20

var (
	errTooLarge  = fmt.Errorf("the file is larger than the limit of %d MiB", maxSize>>20)
	errConflict  = errors.New("the file has merge-conflict markers")
	errIrregular = errors.New("not a regular file")
)

// readAll reads up to the limit. A size of 0 means that it is not known.
func readAll(r io.Reader, size int64) ([]byte, error) {
	if size > maxSize {
		return nil, errTooLarge
	}
	buffer := bytes.NewBuffer(newBuffer(size + bytes.MinRead))
	if _, err := buffer.ReadFrom(io.LimitReader(r, maxSize+1)); err != nil {
		return nil, err
	}
	if buffer.Len() > maxSize {
		return nil, errTooLarge
	}
	return buffer.Bytes(), nil
}

// decode turns data into text, and takes it over: nothing may change it afterwards.
func decode(data []byte) (string, error) {
	data, err := textenc.Decode(data)
	if err != nil {
		return "", err
	}
	text := unsafe.String(unsafe.SliceData(data), len(data)) //nolint:gosec // A copy would double the memory of a scan.
	if !strings.Contains(text, "\n") {
		text = strings.ReplaceAll(text, "\r", "\n")
	}
	return text, nil
}

// conflictAt returns the offset of the first line that starts with a marker, or -1.
func conflictAt(text, marker string) int {
	for from := 0; ; from += len(marker) {
		length := strings.Index(text[from:], marker)
		if length < 0 {
			return -1
		}
		from += length
		if end := from + len(marker); (from == 0 || text[from-1] == '\n') && (end == len(text) || text[end] <= ' ') {
			return from
		}
	}
}

const conflictStart, conflictEnd = "<<<<<<<", ">>>>>>>"

// openRelated reads a file that another one refers to. That could be any path,
// so it never opens a pipe or a device.
func openRelated(path string) (listing.Input, error) {
	info, err := os.Stat(path)
	if errors.Is(err, syscall.ENOTDIR) {
		err = fs.ErrNotExist
	}
	if err != nil {
		return listing.Input{}, withoutPath(err)
	}
	if !info.Mode().IsRegular() {
		return listing.Input{}, errIrregular
	}
	file, err := os.Open(path)
	if err != nil {
		return listing.Input{}, withoutPath(err)
	}
	defer file.Close()
	data, err := readAll(file, info.Size())
	if err != nil {
		return listing.Input{}, withoutPath(err)
	}
	text, err := decode(data)
	if err == nil && conflictAt(text, conflictStart) >= 0 {
		err = errConflict
	}
	return listing.Input{Path: path, Text: text, Open: openRelated}, err
}

// alone is the input for a file that has no others around it.
func alone(name string) listing.Input {
	open := func(string) (listing.Input, error) { return listing.Input{}, listing.ErrNoFiles }
	return listing.Input{Path: name, Open: open, Memo: &listing.Memo{}}
}

// withoutPath drops the operation and the path, which an Error gives already.
func withoutPath(err error) error {
	if failure, ok := errors.AsType[*fs.PathError](err); ok {
		return failure.Err
	}
	return err
}
