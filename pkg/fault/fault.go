// Package fault sorts larder's errors into the few kinds that a caller acts
// on, and lets an error carry the next step for the person who reads it.
package fault

import (
	"fmt"
	"slices"
)

// Kind says why an operation gave no plain "yes". Kinds are ordered by
// gravity, and the value of each is the exit code of the larder command.
type Kind int

const (
	// None is the kind of a nil error.
	None Kind = iota
	// No is a complete, negative answer: findings, no match, an unknown key.
	No
	// Invalid means that a flag, a setting or an input file is wrong.
	Invalid
	// Incomplete means that the question could not be answered in full.
	Incomplete
	// Unverified means that a checksum, proof or signature did not hold.
	Unverified
)

// Error is an error of a known Kind.
type Error struct {
	kind Kind
	err  error
	hint string
}

// Errorf formats an error of this kind, as [fmt.Errorf] does. The kind
// replaces that of any error it wraps.
func (k Kind) Errorf(format string, args ...any) *Error {
	return k.Wrap(fmt.Errorf(format, args...))
}

// Wrap gives err this kind. err must not be nil.
func (k Kind) Wrap(err error) *Error {
	return &Error{kind: k, err: err}
}

// WithHint returns a copy of e that suggests a next step.
func (e *Error) WithHint(format string, args ...any) *Error {
	return &Error{kind: e.kind, err: e.err, hint: fmt.Sprintf(format, args...)}
}

func (e *Error) Error() string { return e.err.Error() }

func (e *Error) Unwrap() error { return e.err }

// KindOf returns the outermost kind in err, and the gravest where errors were
// joined. An error that nobody classified is Incomplete, so that a surprise
// never passes for an answer.
func KindOf(err error) Kind {
	if err == nil {
		return None
	}
	if classified, ok := err.(*Error); ok { //nolint:errorlint // This function is the walk that errors.As would do.
		return classified.kind
	}
	causes := causesOf(err)
	if len(causes) == 0 {
		return Incomplete
	}
	gravest := None
	for _, cause := range causes {
		gravest = max(gravest, KindOf(cause))
	}
	return gravest
}

// Hints returns the distinct next steps that err carries, innermost first.
func Hints(err error) []string {
	var hints []string
	add := func(hint string) {
		if hint != "" && !slices.Contains(hints, hint) {
			hints = append(hints, hint)
		}
	}
	for _, cause := range causesOf(err) {
		for _, hint := range Hints(cause) {
			add(hint)
		}
	}
	if classified, ok := err.(*Error); ok { //nolint:errorlint // As in KindOf.
		add(classified.hint)
	}
	return hints
}

func causesOf(err error) []error {
	switch wrapper := err.(type) { //nolint:errorlint // One level only.
	case interface{ Unwrap() []error }:
		return wrapper.Unwrap()
	case interface{ Unwrap() error }:
		if cause := wrapper.Unwrap(); cause != nil {
			return []error{cause}
		}
	}
	return nil
}
