package inventory

import (
	"bytes"
	"errors"
	"io"
	"os"
	"strings"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/installed"
	"github.com/larder-cli/larder/pkg/internal/listing"
	"github.com/larder-cli/larder/pkg/internal/lockfile"
	"github.com/larder-cli/larder/pkg/internal/sbom"
)

// headSize is how much of a file is searched for signs of its format.
const headSize = 8 << 10

// IsLockfile reports whether path has the name of a lockfile or manifest that
// this package reads.
func IsLockfile(path string) bool {
	_, ok := lockfile.ForPath(path)
	return ok
}

// ReadFile reads one file, and those that it includes. Its errors are *Error.
func ReadFile(path string) (*File, error) { return readFile(path, &listing.Memo{}) }

func readFile(path string, memo *listing.Memo) (*File, error) {
	file, err := os.Open(path)
	if err != nil {
		return nil, newError(path, "", err)
	}
	defer file.Close()
	info, err := file.Stat()
	if err != nil {
		return nil, newError(path, "", err)
	}
	// A binary is not read whole, so it has no limit on its size.
	var magic [4]byte
	if n, _ := file.ReadAt(magic[:], 0); installed.IsExecutable(magic[:n]) {
		return readBinary(path, file)
	}
	data, err := readAll(file, info.Size())
	if err != nil {
		return nil, newError(path, "", err)
	}
	return parse(listing.Input{Path: path, Open: openRelated, Memo: memo}, data)
}

// Parse reads data as the file called name, and touches no other file. Its
// errors are *Error.
func Parse(name string, data []byte) (*File, error) {
	if len(data) > maxSize {
		return nil, newError(name, "", errTooLarge)
	}
	return parse(alone(name), bytes.Clone(data))
}

func readBinary(path string, file io.ReaderAt) (*File, error) {
	var l listing.Listing
	if err := installed.ReadGoBinary(file, &l); err != nil {
		return nil, newError(path, "", err)
	}
	return newFile(listing.Input{Path: path}, &l), nil
}

// parse takes data over.
func parse(in listing.Input, data []byte) (*File, error) {
	if installed.IsExecutable(data) {
		return readBinary(in.Path, bytes.NewReader(data))
	}
	var err error
	if in.Text, err = decode(data); err != nil {
		return nil, newError(in.Path, "", err)
	}
	var l listing.Listing
	if err := readText(in, &l); err != nil {
		return nil, newError(in.Path, in.Text, err)
	}
	return newFile(in, &l), nil
}

func readText(in listing.Input, l *listing.Listing) error {
	// Lines between conflict markers can look valid. In JSON the markers never do.
	err := errConflict
	if strings.HasPrefix(in.Text, "{") || conflictAt(in.Text, conflictStart) < 0 {
		if err = readFormat(in, l); err == nil {
			return nil
		}
	}
	for _, marker := range [...]string{conflictStart, conflictEnd} {
		if offset := conflictAt(in.Text, marker); offset >= 0 {
			return &listing.Error{Offset: offset, Err: errConflict}
		}
	}
	return err
}

// readFormat chooses a reader. An SBOM is known by its content under any name.
// Other files are known by their names, and failing that by their content.
func readFormat(in listing.Input, l *listing.Listing) error {
	head := in.Text[:min(len(in.Text), headSize)]
	format, isLockfile := lockfile.ForPath(in.Path)
	if isLockfile && !sbom.Resembles(head[:min(len(head), headSize/8)]) {
		return readLockfile(format, in, l)
	}
	database, isDatabase := installed.DatabaseAt(in.Path)
	if !isLockfile && !isDatabase {
		if database, isDatabase = installed.DatabaseLike(head); !sbom.Resembles(head) {
			format, isLockfile = lockfile.ForContent(in.Path, head)
		}
	}
	if isDatabase {
		l.Format = database.Name
		return database.Read(in, l)
	}
	if err := sbom.Read(in, l); err == nil || !isLockfile && strings.TrimSpace(in.Text) != "" {
		return err
	}
	return readLockfile(format, in, l)
}

func readLockfile(format lockfile.Format, in listing.Input, l *listing.Listing) error {
	if !format.MayBeEmpty && strings.TrimSpace(in.Text) == "" {
		return listing.Truncated("", "it is empty")
	}
	l.Format = format.Name
	return format.Read(in, l)
}

// newError places err in text, where it has an offset, and adds the next step.
func newError(path, text string, err error) error {
	failure := &Error{Path: path}
	if at, ok := errors.AsType[*listing.Error](err); ok {
		failure.Line = (&listing.LineCounter{Text: text}).Line(at.Offset)
	} else {
		err = withoutPath(err)
	}
	cause := fault.Invalid.Wrap(err)
	switch {
	case errors.Is(err, errConflict):
		cause = cause.WithHint("finish the merge, or have the package manager write the file again")
	case errors.Is(err, listing.ErrTruncated):
		cause = cause.WithHint("restore the file, or have the tool that wrote it write it again")
	case errors.Is(err, listing.ErrUnknownVersion):
		cause = cause.WithHint("a newer larder may read it; an SBOM of the project works too")
	case errors.Is(err, listing.ErrOtherFormat) || errors.Is(err, errNothingFound):
		cause = cause.WithHint("docs/inputs.md lists the files that larder reads")
	}
	failure.Err = cause
	return failure
}
