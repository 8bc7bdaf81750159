package listing

import (
	"errors"
	"fmt"
	"io/fs"
)

// MaxDepth is how deeply any file may nest. Real ones stay under 30.
const MaxDepth = 256

// HandWritten is how many entries a file may have that a person wrote or
// shortened. A longer one that lacks what its tool always writes was cut short.
const HandWritten = 16

// HandEdits is how many packages may be missing from a file that was edited.
const HandEdits = 2

// The causes that every format shares.
var (
	ErrTruncated      = errors.New("the file is truncated")
	ErrUnknownVersion = errors.New("unknown format version")
	ErrTooDeep        = fmt.Errorf("nesting is deeper than the limit of %d levels", MaxDepth)
)

// ErrOtherFormat is a reader's answer to a file that only resembles its format.
var ErrOtherFormat = errors.New("not a lockfile, an SBOM, a package database or a Go binary")

// ErrNoFiles says that input from memory or a stream has no files around it.
var ErrNoFiles = fmt.Errorf("only this one file is at hand: %w", fs.ErrNotExist)

// Error is a fault at one place in a text.
type Error struct {
	Offset int
	Err    error
}

func (e *Error) Error() string { return e.Err.Error() }

func (e *Error) Unwrap() error { return e.Err }

// Errorf reports a fault at a byte offset.
func Errorf(offset int, format string, args ...any) error {
	return &Error{Offset: offset, Err: fmt.Errorf(format, args...)}
}

// Truncated reports that text stops too early, and how that shows.
func Truncated(text, evidence string) error {
	return Errorf(max(len(text)-1, 0), "%w: %s", ErrTruncated, evidence)
}

// UnknownVersion reports a format version outside those that are known.
func UnknownVersion(offset int, version, known string) error {
	return Errorf(offset, "%w %.40q: larder reads %s", ErrUnknownVersion, version, known)
}
