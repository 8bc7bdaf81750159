//go:build unix

package filestamp

import (
	"errors"
	"io/fs"
	"os"

	"golang.org/x/sys/unix"
)

// Of returns the stamp of the file at path, following links.
func Of(path string) (Stamp, error) { return at(unix.AT_FDCWD, path) }

// In is [Of] for an entry of an open directory, which spares the system the way there.
func In(dir *os.File, name string) (Stamp, error) { return at(int(dir.Fd()), name) }

func at(dir int, path string) (Stamp, error) {
	var stat unix.Stat_t
	err := unix.Fstatat(dir, path, &stat, 0)
	for errors.Is(err, unix.EINTR) {
		err = unix.Fstatat(dir, path, &stat, 0)
	}
	if err != nil {
		return Stamp{}, &fs.PathError{Op: "stat", Path: path, Err: err}
	}
	return Stamp{Size: stat.Size, Modified: stat.Mtim.Nano(), Changed: stat.Ctim.Nano(), Inode: stat.Ino}, nil
}
