// Package plaintext keeps text from outside from steering whatever shows it.
package plaintext

import (
	"bytes"
	"encoding/json"
	"fmt"
	"io"
	"strings"
	"unicode"
	"unicode/utf8"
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

// WriteJSON writes one document, on one line if indent is empty.
func WriteJSON(w io.Writer, document any, indent string) error {
	var encoded bytes.Buffer
	encoder := json.NewEncoder(&encoded)
	encoder.SetEscapeHTML(false)
	encoder.SetIndent("", indent)
	if err := encoder.Encode(document); err != nil {
		return err
	}
	// JSON lets U+0080 to U+009F through, which some terminals obey as escapes.
	const c1Lead = 0xC2
	for rest := encoded.Bytes(); ; {
		at := bytes.IndexByte(rest, c1Lead)
		if at < 0 {
			_, err := w.Write(rest)
			return err
		}
		r, size := utf8.DecodeRune(rest[at:])
		if r <= '\u009f' {
			fmt.Fprintf(w, `%s\u%04x`, rest[:at], r)
		} else {
			fmt.Fprintf(w, "%s", rest[:at+size])
		}
		rest = rest[at+size:]
	}
}
