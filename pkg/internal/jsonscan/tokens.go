package jsonscan

import (
	"encoding/json"
	"math/bits"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/listing"
)

// Indentation and strings are most of a lockfile, so both are scanned eight
// bytes at a time. These masks have one bit in each byte of a word.
const (
	lowBits  = 0x0101010101010101
	highBits = 0x8080808080808080
)

// word compiles to a single load.
func word(text string, i int) uint64 {
	b := text[i : i+8]
	return uint64(b[0]) | uint64(b[1])<<8 | uint64(b[2])<<16 | uint64(b[3])<<24 |
		uint64(b[4])<<32 | uint64(b[5])<<40 | uint64(b[6])<<48 | uint64(b[7])<<56
}

// skipSpace moves to the next token and returns its first byte, or 0 at the end.
func (s *Scanner) skipSpace() byte {
	text, i := s.text, s.pos
	for i < len(text) {
		switch c := text[i]; {
		case c > ' ' && (c != '/' || !s.Relaxed):
			s.pos = i
			return c
		case c == '\n':
			i++
			for i+8 <= len(text) {
				if others := word(text, i) ^ ' '*lowBits; others != 0 {
					i += bits.TrailingZeros64(others) / 8
					break
				}
				i += 8
			}
		case c == ' ' || c == '\t' || c == '\r':
			i++
		default:
			length := commentLength(text[i:])
			if length == 0 {
				s.pos = i
				return c
			}
			i += length
		}
	}
	s.pos = len(text)
	return 0
}

func commentLength(text string) int {
	var closer string
	switch {
	case strings.HasPrefix(text, "//"):
		closer = "\n"
	case strings.HasPrefix(text, "/*"):
		closer = "*/"
	default:
		return 0
	}
	if end := strings.Index(text[2:], closer); end >= 0 {
		return 2 + end + len(closer)
	}
	return len(text)
}

// quoted reads the string at the position. It copies only one with escapes.
func (s *Scanner) quoted() string {
	start := s.pos
	escaped := s.skipString()
	if s.err != nil {
		return ""
	}
	if !escaped {
		return s.text[start+1 : s.pos-1]
	}
	var plain string
	if err := json.Unmarshal([]byte(s.text[start:s.pos]), &plain); err != nil {
		s.Fail(listing.Errorf(start, "invalid JSON: %w", err))
	}
	return plain
}

// skipString moves past the string at the position, and reports whether it
// holds an escape.
func (s *Scanner) skipString() (escaped bool) {
	text, i := s.text, s.pos+1
	for {
		for ; i+8 <= len(text); i += 8 {
			w := word(text, i)
			// The lowest bit set marks the first quote, backslash or control character.
			quoteOrControl, backslash := (w^0x02*lowBits)-0x21*lowBits, (w^'\\'*lowBits)-lowBits
			if stops := (quoteOrControl | backslash) &^ w & highBits; stops != 0 {
				i += bits.TrailingZeros64(stops) / 8
				break
			}
		}
		switch {
		case i >= len(text):
			s.pos = len(text)
			s.unexpected("a closing quote")
			return false
		case text[i] == '"':
			s.pos = i + 1
			return escaped
		case text[i] == '\\':
			length := escapeLength(text[i:])
			if length == 0 {
				s.pos = i + 1
				s.unexpected("a known escape")
				return false
			}
			escaped = true
			i += length
		case text[i] < ' ':
			s.pos = i
			s.unexpected("a closing quote")
			return false
		default:
			i++
		}
	}
}

// escapeLength returns 0 for a bad escape. One that the text cuts short is left
// for the caller to find truncated.
func escapeLength(text string) int {
	switch {
	case len(text) < 2 || strings.IndexByte(`"\/bfnrt`, text[1]) >= 0:
		return 2
	case text[1] == 'u' && strings.Trim(text[2:min(6, len(text))], "0123456789abcdefABCDEF") == "":
		return 6
	}
	return 0
}

// literal reads a number, true, false or null.
func (s *Scanner) literal() string {
	rest, n := s.text[s.pos:], 0
	for n < len(rest) && isLiteralByte(rest[n]) {
		n++
	}
	literal := rest[:n]
	if literal == "true" || literal == "false" || literal == "null" || isNumber(literal) {
		s.pos += n
		return literal
	}
	if n == len(rest) && s.depth > 0 {
		s.pos = len(s.text)
	}
	s.unexpected("a value")
	return ""
}

func isLiteralByte(c byte) bool {
	return 'a' <= c && c <= 'z' || '0' <= c && c <= '9' || c == '-' || c == '+' || c == '.' || c == 'E'
}

func isNumber(s string) bool {
	s = strings.TrimPrefix(s, "-")
	rest, ok := cutDigits(s)
	if !ok || s[0] == '0' && len(s)-len(rest) > 1 {
		return false
	}
	if fraction, found := strings.CutPrefix(rest, "."); found {
		rest, ok = cutDigits(fraction)
	}
	if ok && len(rest) > 1 && rest[0]|0x20 == 'e' {
		if rest = rest[1:]; rest[0] == '+' || rest[0] == '-' {
			rest = rest[1:]
		}
		rest, ok = cutDigits(rest)
	}
	return ok && rest == ""
}

func cutDigits(s string) (rest string, found bool) {
	for rest = s; listing.StartsWithDigit(rest); {
		rest = rest[1:]
	}
	return rest, len(rest) < len(s)
}
