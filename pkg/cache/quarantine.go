package cache

import (
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"strconv"
)

// Reason says why a file was set aside. It becomes part of the file's name.
type Reason string

const (
	// Corrupt is the reason for a file that failed validation.
	Corrupt Reason = "corrupt"
	// DirConflict is the reason for a file that stood where a directory belongs.
	DirConflict Reason = "corrupt_dirs_conflict"
)

// Unsupported is the reason for a file in a format version that this release does not know.
func Unsupported(version int64) Reason {
	return Reason("unsupported_v" + strconv.FormatInt(version, 10))
}

// Quarantine sets a bad file aside as <path>.<reason>.<unix time>.<unique>,
// logs a warning with cause, and reports whether it moved the file.
//
// seen is the file that was found bad, as [Open] or [ReadFile] described it.
// If another process has replaced it since, the replacement stays. With nil,
// whatever is at path is moved. Quarantine never waits, and its failure, as in
// a read-only cache, is only a warning: the caller goes on as after a miss.
func (r *Root) Quarantine(path string, seen fs.FileInfo, reason Reason, cause error) bool {
	aside := r.asidePath(path, reason)
	err := moveIfUnchanged(path, aside, seen)
	switch {
	case err == nil:
		r.logger.Warn("quarantined a bad cache file", "path", aside, "cause", cause)
	case errors.Is(err, fs.ErrNotExist):
		r.logger.Debug("a bad cache file was already dealt with", "path", path, "cause", cause)
	default:
		r.logger.Warn("ignoring a bad cache file that could not be quarantined", "path", path, "cause", cause, "error", err)
	}
	return err == nil
}

// SetAside quarantines a file or a directory at a user's request.
func (r *Root) SetAside(path string) (Quarantined, error) {
	file, _ := ParseQuarantined(r.asidePath(path, Manual))
	return file, explain(Rename(path, file.Path))
}

func (r *Root) asidePath(path string, reason Reason) string {
	return fmt.Sprintf("%s.%s.%d.%d", path, reason, r.now().Unix(), rand.Uint32())
}

// moveIfUnchanged returns fs.ErrNotExist if the file seen is no longer at path.
func moveIfUnchanged(path, aside string, seen fs.FileInfo) error {
	if seen != nil && !isStill(path, seen) {
		return fs.ErrNotExist
	}
	if err := Rename(path, aside); err != nil {
		return err
	}
	if seen == nil || isStill(aside, seen) {
		return nil
	}
	// A writer got in between the check and the rename. A link puts its file
	// back without clobbering a later one.
	if err := os.Link(aside, path); err != nil && !errors.Is(err, fs.ErrExist) {
		return err
	}
	return errors.Join(fs.ErrNotExist, os.Remove(aside))
}

func isStill(path string, seen fs.FileInfo) bool {
	info, err := os.Stat(path)
	// Inode numbers are reused at once, so identity alone is not enough.
	return err == nil && os.SameFile(info, seen) && info.Size() == seen.Size() && info.ModTime().Equal(seen.ModTime())
}
