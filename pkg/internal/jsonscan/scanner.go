// Package jsonscan reads JSON in one pass without building it. The caller takes
// the values that it wants; all others are checked and passed over.
//
// The first fault sticks: every loop ends, every value is empty, and
// [Scanner.End] returns it.
package jsonscan

import (
	"iter"
	"strings"
	"unicode/utf8"

	"github.com/larder-cli/larder/pkg/internal/listing"
)

// Scanner is a position in a JSON text.
type Scanner struct {
	// Relaxed allows comments and trailing commas.
	Relaxed bool

	text      string
	pos       int
	keyOffset int
	depth     int
	err       error
}

// New returns a scanner at the start of text.
func New(text string) *Scanner { return &Scanner{text: text} }

// At returns a new scanner at an offset of the same text.
func (s *Scanner) At(offset int) *Scanner {
	return &Scanner{Relaxed: s.Relaxed, text: s.text, pos: offset}
}

// Offset returns where the next value starts.
func (s *Scanner) Offset() int {
	s.Peek()
	return s.pos
}

// KeyOffset returns where the latest key starts.
func (s *Scanner) KeyOffset() int { return s.keyOffset }

// Peek returns the first byte of the next value, or 0 at the end.
func (s *Scanner) Peek() byte {
	if s.pos < len(s.text) && s.text[s.pos] > '/' {
		return s.text[s.pos]
	}
	return s.skipSpace()
}

// End checks that nothing follows, and returns the first fault.
func (s *Scanner) End() error {
	if s.Peek(); s.pos < len(s.text) {
		s.unexpected("the end of the file")
	}
	return s.err
}

// Fail records a fault, unless there is one already, and stops the scan.
func (s *Scanner) Fail(err error) {
	if s.err == nil {
		s.err = err
	}
	s.pos = len(s.text)
}

func (s *Scanner) unexpected(want string) {
	if strings.Trim(s.text[s.pos:], " \t\r\n\x00") == "" {
		s.Fail(listing.Truncated(s.text, "the JSON stops before it is complete"))
		return
	}
	found, _ := utf8.DecodeRuneInString(s.text[s.pos:])
	s.Fail(listing.Errorf(s.pos, "invalid JSON for this format: found %q, want %s", found, want))
}

// Object yields the keys of the next value, an object. The loop's body may read
// the key's value or leave it. Null, and the "[]" that PHP writes, count as an
// empty object. After a break the scanner is of no further use.
func (s *Scanner) Object() iter.Seq[listing.Key] {
	return func(yield func(listing.Key) bool) {
		for more := s.open('{', '}'); more; more = s.next('}') {
			key := s.key()
			start := s.pos
			if s.err != nil || !yield(key) {
				return
			}
			if s.pos == start {
				s.Skip()
			}
		}
	}
}

// Array yields the index of each element of the next value, as Object does keys.
func (s *Scanner) Array() iter.Seq[int] {
	return func(yield func(int) bool) {
		for i, more := 0, s.open('[', ']'); more; i, more = i+1, s.next(']') {
			start := s.Offset()
			if !yield(i) {
				return
			}
			if s.pos == start {
				s.Skip()
			}
		}
	}
}

// open enters a collection and reports whether it has a first member.
func (s *Scanner) open(opener, closer byte) bool {
	switch c := s.Peek(); {
	case c == 'n':
		s.literal()
		return false
	case c == '[' && opener == '{' && strings.HasPrefix(s.text[s.pos:], "[]"):
		s.pos += 2
		return false
	case c != opener && opener == '{':
		s.unexpected("an object")
		return false
	case c != opener:
		s.unexpected("an array")
		return false
	case s.depth == listing.MaxDepth:
		s.Fail(&listing.Error{Offset: s.pos, Err: listing.ErrTooDeep})
		return false
	}
	s.pos++
	if s.Peek() == closer {
		s.pos++
		return false
	}
	s.depth++
	return true
}

// next moves past a comma and reports true, or leaves the collection.
func (s *Scanner) next(closer byte) bool {
	if s.pos < len(s.text) && s.text[s.pos] == ',' || s.Peek() == ',' {
		s.pos++
		if !s.Relaxed || s.Peek() != closer {
			return true
		}
	}
	if s.Peek() != closer {
		s.unexpected("a comma or " + string(closer))
		return false
	}
	s.pos++
	s.depth--
	return false
}

// key reads a key and its colon, and stops at the value.
func (s *Scanner) key() listing.Key {
	if s.skipSpace() != '"' {
		s.unexpected("a key in double quotes")
		return ""
	}
	s.keyOffset = s.pos
	key := s.quoted()
	if s.Peek() != ':' {
		s.unexpected("a colon")
		return ""
	}
	s.pos++
	s.skipSpace()
	return listing.Key(key)
}

// Text reads a string. A number or a boolean gives its spelling, and null "".
func (s *Scanner) Text() string {
	switch s.Peek() {
	case '"':
		return s.quoted()
	case '{', '[':
		s.unexpected("a string")
		return ""
	}
	if literal := s.literal(); literal != "null" {
		return literal
	}
	return ""
}

// Bool reads a value that may be true, in quotes or not.
func (s *Scanner) Bool() bool { return listing.Key(s.Text()).Is("true") }

// Filled passes over a value and reports whether it holds anything.
func (s *Scanner) Filled() bool {
	start := s.Offset()
	s.Skip()
	content := strings.TrimLeft(s.text[start:s.pos], "\"[]{}, \t\r\n")
	return content != "" && content != "null"
}

// Mark passes over a value and returns its offset, for [Scanner.At].
func (s *Scanner) Mark() int {
	start := s.Offset()
	s.Skip()
	return start
}

// Skip checks the next value and moves past it.
func (s *Scanner) Skip() {
	switch s.Peek() {
	case '"':
		s.skipString()
	case '{':
		for more := s.open('{', '}'); more; more = s.next('}') {
			s.key()
			s.Skip()
		}
	case '[':
		for more := s.open('[', ']'); more; more = s.next(']') {
			s.Skip()
		}
	default:
		s.literal()
	}
}
