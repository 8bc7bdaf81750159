package cache

import (
	"errors"
	"io/fs"
	"syscall"

	"github.com/larder-cli/larder/pkg/fault"
)

// IsReadOnly reports whether err came from writing where this process may
// only read. Optional writes, such as renewing an entry, are then skipped.
func IsReadOnly(err error) bool {
	return errors.Is(err, fs.ErrPermission) || errors.Is(err, syscall.EROFS)
}

// IsAbsent reports whether err says that there is no such file, also because
// a file stands where one of its directories would be.
func IsAbsent(err error) bool {
	return errors.Is(err, fs.ErrNotExist) || errors.Is(err, syscall.ENOTDIR)
}

// explain adds the next step to a failed write into the cache.
func explain(err error) error {
	switch {
	case IsReadOnly(err):
		return fault.Incomplete.Errorf("the cache is read-only: %w", err).
			WithHint("pass --cache-dir with a directory that you can write to")
	case errors.Is(err, syscall.ENOSPC), errors.Is(err, syscall.EDQUOT):
		return fault.Incomplete.Wrap(err).
			WithHint("free some space, for instance with `larder cache gc`, or pass another --cache-dir")
	case errors.Is(err, syscall.ENOTDIR):
		return fault.Incomplete.Wrap(err).
			WithHint("move that file away, or pass another --cache-dir")
	}
	return err
}
