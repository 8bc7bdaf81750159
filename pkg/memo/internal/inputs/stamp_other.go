//go:build !unix

package inputs

import "os"

// stampOf has no change time to give here, so no stamp settles and every input is read.
func stampOf(path string) (Stamp, error) {
	info, err := os.Stat(path)
	if err != nil {
		return Stamp{}, err
	}
	return Stamp{Size: info.Size(), Modified: info.ModTime().UnixNano()}, nil
}
