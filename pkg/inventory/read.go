package inventory

import (
	"errors"
	"os"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/listing"
	"github.com/larder-cli/larder/pkg/internal/lockfile"
	"github.com/larder-cli/larder/pkg/internal/textenc"
)

// IsLockfile reports whether path has the name of a lockfile or manifest that
// this package reads.
func IsLockfile(path string) bool {
	_, ok := lockfile.ForPath(path)
	return ok
}

// ReadFile reads one file, and those that it includes. Its errors are *Error.
func ReadFile(path string) (*File, error) {
	data, err := os.ReadFile(path)
	if err != nil {
		return nil, &Error{Path: path, Err: fault.Invalid.Wrap(err)}
	}
	return Parse(path, data)
}

// Parse reads data as the file called name, and touches no other file. Its
// errors are *Error.
func Parse(name string, data []byte) (*File, error) {
	format, ok := lockfile.ForPath(name)
	if !ok {
		return nil, &Error{Path: name, Err: fault.Invalid.Errorf("not a known format")}
	}
	data, err := textenc.Decode(data)
	if err != nil {
		return nil, &Error{Path: name, Err: fault.Invalid.Wrap(err)}
	}
	in := listing.Input{Path: name, Text: string(data), Open: func(string) (listing.Input, error) { return listing.Input{}, os.ErrNotExist }}
	l := listing.Listing{Format: format.Name}
	if err := format.Read(in, &l); err != nil {
		failure := &Error{Path: name, Err: fault.Invalid.Wrap(err)}
		if at, ok := errors.AsType[*listing.Error](err); ok {
			failure.Line = (&listing.LineCounter{Text: in.Text}).Line(at.Offset)
		}
		return nil, failure
	}
	return newFile(in, &l), nil
}
