package units

import (
	"time"

	"github.com/spf13/pflag"
)

// DurationFlag is a flag value that stores a duration in target.
func DurationFlag(target *time.Duration) pflag.Value {
	return &flagValue[time.Duration]{target, "duration", ParseDuration, FormatDuration}
}

// SizeFlag is a flag value that stores a number of bytes in target.
func SizeFlag(target *int64) pflag.Value {
	return &flagValue[int64]{target, "size", ParseSize, FormatSize}
}

type flagValue[T any] struct {
	target *T
	kind   string
	parse  func(string) (T, error)
	format func(T) string
}

func (f *flagValue[T]) String() string { return f.format(*f.target) }
func (f *flagValue[T]) Type() string   { return f.kind }

func (f *flagValue[T]) Set(text string) (err error) {
	*f.target, err = f.parse(text)
	return err
}
