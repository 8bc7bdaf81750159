package build

import (
	"bytes"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"

	"github.com/zeebo/blake3"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/internal/textenc"
)

// read fills in what f is, and returns its text if it has any. A file that has gone is left unread.
func (t *tree) read(f *file, buffer *bytes.Buffer) []byte {
	buffer.Reset()
	source, _, err := cache.Open(t.absolute(f.path))
	if err == nil {
		defer source.Close()
		buffer.Grow(int(f.stamp.Size) + bytes.MinRead)
		_, err = buffer.ReadFrom(io.LimitReader(source, t.settings.MaxFileSize+1))
	}
	f.hash = [32]byte{}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		f.content = unread
	case err != nil:
		f.content, f.err = unreadable, err
	case int64(buffer.Len()) > t.settings.MaxFileSize:
		f.content = tooLarge
	default:
		if text, ok := asText(buffer.Bytes()); ok {
			f.content, f.hash = textContent, blake3.Sum256(buffer.Bytes())
			return text
		}
		f.content = binaryContent
	}
	return nil
}

// asText decodes what has a byte-order mark. Anything else with a zero byte is binary.
func asText(data []byte) ([]byte, bool) {
	if bytes.IndexByte(data[:min(len(data), 2)], 0) >= 0 {
		return nil, false
	}
	text, err := textenc.Decode(data)
	return text, err == nil && bytes.IndexByte(text, 0) < 0
}

// describe returns the record of the tree, once all of it is read, without times and parts.
func (t *tree) describe(deps encodedInventory) *Record {
	record := &Record{Settings: t.settings, Inventory: deps.name, Packages: deps.packages}
	e, digest := newEncoder(), blake3.New()
	e.texts(t.settings.Cohort(), deps.name)
	for _, f := range t.files {
		switch f.content {
		case unread:
			continue
		case textContent:
			record.Files++
		case binaryContent:
			record.Skipped.Binary++
		case tooLarge:
			record.Skipped.TooLarge++
		case special:
			record.Skipped.Special++
		case unreadable:
			if record.Skipped.Unreadable++; record.Problem == "" {
				record.Problem = f.path + ": " + WithoutPath(f.err)
			}
		}
		e.texts(f.path, string(f.hash[:]))
		if e.numbers(int64(f.content)); len(e.data) > 8<<10 {
			_, _ = digest.Write(e.data) // A hash takes every write.
			e.data = e.data[:0]
		}
	}
	_, _ = digest.Write(e.data)
	record.ID = hex.EncodeToString(digest.Sum(nil)[:10])
	return record
}

// WithoutPath words an error of the file system without the absolute path in it.
func WithoutPath(err error) string {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err.Error()
	}
	return err.Error()
}
