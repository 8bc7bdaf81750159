//go:build !unix

package filestamp

import (
	"os"
	"path/filepath"
)

// Of has no change time to give here, so no stamp settles and every file is read.
func Of(path string) (Stamp, error) {
	info, err := os.Stat(path)
	if err != nil {
		return Stamp{}, err
	}
	return Stamp{Size: info.Size(), Modified: info.ModTime().UnixNano()}, nil
}

// In is [Of] for an entry of an open directory.
func In(dir *os.File, name string) (Stamp, error) { return Of(filepath.Join(dir.Name(), name)) }
