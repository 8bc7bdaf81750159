// Package exit maps errors to the exit codes of the larder command.
package exit

import (
	"errors"
	"strconv"

	"github.com/larder-cli/larder/pkg/fault"
)

// Interrupted is the code after Ctrl-C. The codes below it are the values of [fault.Kind].
const Interrupted = 130

// Status ends a command with this code and no message, because the command
// has already said all there is to say.
type Status int

func (s Status) Error() string { return "exit status " + strconv.Itoa(int(s)) }

// Quietly returns the error that exits with kind's code and prints nothing,
// or nil for [fault.None].
func Quietly(kind fault.Kind) error {
	if kind == fault.None {
		return nil
	}
	return Status(kind)
}

// Code returns the exit code for err, and whether err has yet to be shown.
func Code(err error) (code int, show bool) {
	if status, ok := errors.AsType[Status](err); ok {
		return int(status), false
	}
	return int(fault.KindOf(err)), err != nil
}
