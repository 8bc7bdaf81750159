// Package config holds larder's settings. Each is declared once, with its
// default and its range, and is read from a flag, else a LARDER_* variable,
// else the configuration file.
package config

import (
	"strings"
	"unicode"

	"github.com/spf13/pflag"
)

// flagAnnotation marks a flag with the key of the setting that it sets.
const flagAnnotation = "larder-setting"

// Setting is a declared setting whose value is a T.
type Setting[T any] struct {
	Description
	fallback T
	parse    func(string) (T, error)
}

// Description is what the manual says about a setting.
type Description struct {
	Key     string
	Default string
	// Accepts words the kind of value and its range.
	Accepts string
	Usage   string
	// kind is the placeholder in a flag's help.
	kind string
}

// declared is a Setting of any type.
type declared interface {
	describe() Description
	validate(text string) error
}

var registry []declared

func declare[T any](description Description, fallback T, parse func(string) (T, error)) *Setting[T] {
	setting := &Setting[T]{Description: description, fallback: fallback, parse: parse}
	registry = append(registry, setting)
	return setting
}

// All describes every setting.
func All() []Description {
	descriptions := make([]Description, len(registry))
	for i, setting := range registry {
		descriptions[i] = setting.describe()
	}
	return descriptions
}

func (d Description) describe() Description { return d }

// Env returns the setting's variable: osv.maxAge is LARDER_OSV_MAX_AGE.
func (d Description) Env() string {
	var name strings.Builder
	name.WriteString("LARDER_")
	for _, r := range d.Key {
		switch {
		case r == '.':
			r = '_'
		case unicode.IsUpper(r):
			name.WriteByte('_')
		}
		name.WriteRune(unicode.ToUpper(r))
	}
	return name.String()
}

func (s *Setting[T]) validate(text string) error {
	_, err := s.parse(text)
	return err
}

// Get returns the setting's value.
func (s *Setting[T]) Get(values *Values) T {
	text, ok := values.given[s.Key]
	if !ok {
		return s.fallback
	}
	value, _ := s.parse(text) // Load has validated it.
	return value
}

// IsSet reports whether the user gave the setting a value.
func (s *Setting[T]) IsSet(values *Values) bool {
	_, ok := values.given[s.Key]
	return ok
}

// AddFlag adds a flag that sets this setting. shorthand may be empty.
func (s *Setting[T]) AddFlag(flags *pflag.FlagSet, name, shorthand string) {
	if s.kind == "bool" {
		flags.BoolP(name, shorthand, s.Default == "true", s.Usage)
	} else {
		flags.VarP(&textFlag{text: s.Default, kind: s.kind}, name, shorthand, s.Usage)
	}
	flags.Lookup(name).Annotations = map[string][]string{flagAnnotation: {s.Key}}
}

// textFlag keeps a flag's text, which Load validates as it does any other source's.
type textFlag struct{ text, kind string }

func (f *textFlag) String() string { return f.text }
func (f *textFlag) Type() string   { return f.kind }

func (f *textFlag) Set(text string) error {
	f.text = text
	return nil
}
