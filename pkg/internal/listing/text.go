package listing

import (
	"iter"
	"strings"
)

// Lines yields each line of text, without its line end, after its offset.
func Lines(text string) iter.Seq2[int, string] {
	return func(yield func(int, string) bool) {
		for offset := 0; offset < len(text); {
			line := text[offset:]
			if end := strings.IndexByte(line, '\n'); end >= 0 {
				line = line[:end]
			}
			if !yield(offset, strings.TrimSuffix(line, "\r")) {
				return
			}
			offset += len(line) + 1
		}
	}
}

// LineCounter turns offsets into line numbers. It is fast for offsets that come
// roughly in order.
type LineCounter struct {
	Text string

	offset, newlines int
}

// Line returns the line, counted from 1, that holds offset.
func (c *LineCounter) Line(offset int) int {
	offset = min(offset, len(c.Text))
	if offset >= c.offset {
		c.newlines += strings.Count(c.Text[c.offset:offset], "\n")
	} else {
		c.newlines -= strings.Count(c.Text[offset:c.offset], "\n")
	}
	c.offset = offset
	return c.newlines + 1
}

// Key is a field name in a file. It matches in any letter case.
type Key string

// Is reports whether k is the field name.
func (k Key) Is(name string) bool {
	return len(k) == len(name) && (string(k) == name || strings.EqualFold(string(k), name))
}

// StartsWithDigit reports whether s begins as a version does.
func StartsWithDigit(s string) bool { return s != "" && '0' <= s[0] && s[0] <= '9' }

// Major returns the part of a format version before its first dot.
func Major(version string) string {
	major, _, _ := strings.Cut(version, ".")
	return major
}
