// Package stored is what the features' file formats share: how a reader says
// that a file is damaged or too new, and one way to checksum a JSON document.
package stored

import (
	"errors"
	"fmt"

	"github.com/larder-cli/larder/pkg/cache"
)

// Damage is an error that marks a file which is not as it was written.
type Damage string

func (d Damage) Error() string { return string(d) }

// Corrupt returns [Damage] with its cause.
func Corrupt(format string, args ...any) error {
	return fmt.Errorf("%w: %s", Damage("the file is corrupt"), fmt.Sprintf(format, args...))
}

// VersionError marks a file in a format that this release does not know.
type VersionError int64

func (v VersionError) Error() string {
	return fmt.Sprintf("the file has format version %d, which this release does not know", int64(v))
}

// Reason tells a file that is to be quarantined from one that merely could not be read.
func Reason(err error) (reason cache.Reason, bad bool) {
	if version, ok := errors.AsType[VersionError](err); ok {
		return cache.Unsupported(int64(version)), true
	}
	_, damaged := errors.AsType[Damage](err)
	return cache.Corrupt, damaged || errors.Is(err, cache.ErrMalformed)
}
