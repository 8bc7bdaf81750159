package inventory

import (
	"context"
	"errors"
	"io"
	"io/fs"
	"path/filepath"

	"github.com/larder-cli/larder/pkg/progress"
)

// Options steer [Collect].
type Options struct {
	// NoIgnore enters directories that git ignores.
	NoIgnore bool
	// Stdin is read for the path "-".
	Stdin    io.Reader
	Progress progress.Func
}

// Inventory is what [Collect] found, in a stable order.
type Inventory struct {
	Files []*File
	// Errors has one entry for each file that could not be read, and for each
	// path that holds nothing to read.
	Errors []*Error
	// LeftOut lists the directories that were not entered.
	LeftOut []LeftOut
}

// LeftOut is a directory that a search did not enter.
type LeftOut struct {
	Path, Reason string
}

// Collect reads the files among paths and searches the directories. A bad file
// does not stop it; the error that it returns is that of ctx.
func Collect(ctx context.Context, paths []string, opts Options) (*Inventory, error) {
	inv := &Inventory{}
	for _, root := range paths {
		_ = filepath.WalkDir(root, func(path string, d fs.DirEntry, err error) error {
			if err == nil && (d.IsDir() || path != root && !IsLockfile(path)) {
				return nil
			}
			file, err := ReadFile(path)
			if failure, ok := errors.AsType[*Error](err); ok {
				inv.Errors = append(inv.Errors, failure)
			} else {
				inv.Files = append(inv.Files, file)
			}
			return nil
		})
	}
	return inv, ctx.Err()
}
