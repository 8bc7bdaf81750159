package cache

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"syscall"
)

// ErrMalformed marks a path that cannot be the cache file it is named as: it
// is too large, or no regular file.
var ErrMalformed = errors.New("not a cache file")

// Open opens an untrusted cache file for reading. Unlike [os.Open] it never
// blocks on a pipe. The info identifies what was opened, for
// [Root.Quarantine], and also comes with [ErrMalformed].
func Open(path string) (*os.File, fs.FileInfo, error) {
	file, err := os.OpenFile(path, os.O_RDONLY|syscall.O_NONBLOCK, 0)
	if err != nil {
		return nil, nil, err
	}
	info, err := file.Stat()
	if err == nil && !info.Mode().IsRegular() {
		err = fmt.Errorf("%s: %w: it is no regular file", path, ErrMalformed)
	}
	if err != nil {
		_ = file.Close()
		return nil, info, err
	}
	return file, info, nil
}

// ReadFile reads a whole cache file of at most limit bytes. See [Open].
func ReadFile(path string, limit int64) ([]byte, fs.FileInfo, error) {
	file, info, err := Open(path)
	if err != nil {
		return nil, info, err
	}
	defer file.Close()
	if info.Size() > limit {
		return nil, info, fmt.Errorf("%s: %w: %d bytes, over the limit of %d", path, ErrMalformed, info.Size(), limit)
	}
	data := make([]byte, info.Size())
	if _, err := io.ReadFull(file, data); err != nil {
		return nil, info, fmt.Errorf("read %s: %w", path, err)
	}
	return data, info, nil
}
