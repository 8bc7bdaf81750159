package cache

import (
	"crypto/rand"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"syscall"
	"time"
)

const (
	tempMarker       = ".tmp."
	tempRandomLength = 12
	// tempStemLimit keeps a temporary name within the usual 255 bytes.
	tempStemLimit = 200
)

// PendingFile is a file that nobody sees until it is committed. Defer
// [PendingFile.Discard] right after creating one.
type PendingFile struct {
	*os.File
	target  string
	settled bool
}

// Create starts a file that will replace path. The directory must exist.
func Create(path string) (*PendingFile, error) {
	stem := filepath.Base(path)
	stem = strings.ToValidUTF8(stem[:min(len(stem), tempStemLimit)], "")
	// The name is random because locks can be no-ops on network disks.
	name := "." + stem + tempMarker + rand.Text()[:tempRandomLength]
	file, err := os.OpenFile(filepath.Join(filepath.Dir(path), name), os.O_RDWR|os.O_CREATE|os.O_EXCL, 0o666)
	if err != nil {
		return nil, aboutTarget(path, err)
	}
	return &PendingFile{File: file, target: path}, nil
}

// Commit syncs the file and puts it in place atomically.
func (f *PendingFile) Commit() error { return f.CommitAs(f.target) }

// CommitAs is Commit under another path on the same file system, for a file
// that is named after its content.
func (f *PendingFile) CommitAs(path string) error {
	defer f.Discard()
	if err := errors.Join(f.Sync(), f.Close()); err != nil {
		return aboutTarget(path, err)
	}
	if err := Rename(f.Name(), path); err != nil {
		return err
	}
	f.settled = true
	return nil
}

// Discard removes the file unless it was committed.
func (f *PendingFile) Discard() {
	if f.settled {
		return
	}
	f.settled = true
	_ = f.Close()
	_ = os.Remove(f.Name()) // What stays behind is collected as an abandoned temporary file.
}

// WriteFile replaces path with data, atomically and durably. The directory must exist.
func WriteFile(path string, data []byte) error {
	file, err := Create(path)
	if err != nil {
		return err
	}
	defer file.Discard()
	if _, err := file.Write(data); err != nil {
		return aboutTarget(path, err)
	}
	return file.Commit()
}

// Rename atomically and durably moves a file whose content is already synced.
func Rename(from, to string) error {
	err := os.Rename(from, to)
	// Windows refuses while a reader or a virus scanner has either file open.
	for wait := time.Millisecond; runtime.GOOS == "windows" && err != nil && wait < 2*time.Second; wait *= 2 {
		if errors.Is(err, fs.ErrNotExist) {
			break
		}
		time.Sleep(wait)
		err = os.Rename(from, to)
	}
	if err != nil {
		return err
	}
	return syncDir(filepath.Dir(to))
}

// IsTemp reports whether a file name is one that [Create] makes.
func IsTemp(name string) bool {
	at := strings.LastIndex(name, tempMarker)
	return at > 0 && name[0] == '.' && len(name) == at+len(tempMarker)+tempRandomLength
}

func syncDir(dir string) error {
	if runtime.GOOS == "windows" {
		return nil // Directories cannot be synced there.
	}
	handle, err := os.Open(dir)
	if errors.Is(err, fs.ErrPermission) {
		return nil // A directory can be writable without being readable.
	}
	if err != nil {
		return err
	}
	defer handle.Close()
	if err := handle.Sync(); err != nil && !errors.Is(err, errors.ErrUnsupported) && !errors.Is(err, syscall.EINVAL) {
		return err
	}
	return nil
}

// aboutTarget words an error with the path that the caller knows, not the temporary one.
func aboutTarget(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err
	}
	return fmt.Errorf("write %s: %w", path, err)
}
