// Package plaintext keeps text from outside from steering whatever shows it.
package plaintext

import (
	"strings"
	"unicode"
)

// Line makes text from outside safe to print on one line. Line breaks and
// tabs become spaces; escapes, other controls and overrides of the writing
// direction become U+FFFD.
func Line(text string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r >= ' ' && r <= '~':
			return r
		case r == '\t', r == '\n', r == '\r', r == '\u2028', r == '\u2029':
			return ' '
		case unicode.IsControl(r), unicode.Is(unicode.Bidi_Control, r):
			return unicode.ReplacementChar
		}
		return r
	}, text)
}
