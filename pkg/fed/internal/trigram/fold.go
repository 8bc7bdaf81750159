// Package trigram turns text and regular expressions into the three-byte
// sequences that an index is searched by. All of them are taken from folded
// text, so one index serves case-blind and case-sensitive queries.
package trigram

import (
	"encoding/binary"
	"slices"
	"unicode"
	"unicode/utf8"
)

// Trigram is three bytes of folded text, the first one highest.
type Trigram uint32

// Fold appends text to dst, with each letter replaced by one that stands for
// all its cases, and each invalid byte by U+FFFD, as package regexp reads it.
// aligned reports that every character kept its offset.
func Fold(dst, text []byte) (folded []byte, aligned bool) {
	const ones, highBits = 0x0101010101010101, 0x8080808080808080
	dst, aligned = slices.Grow(dst, len(text)), true
	for len(text) > 0 {
		if len(text) >= 8 {
			if word := binary.LittleEndian.Uint64(text); word&highBits == 0 {
				// A byte's high bit is set by the first sum from 'A' on, and by the second after 'Z'.
				capitals := (word + ones*(0x80-'A')) &^ (word + ones*(0x7f-'Z')) & highBits
				dst, text = binary.LittleEndian.AppendUint64(dst, word|capitals>>2), text[8:]
				continue
			}
		}
		r, size := utf8.DecodeRune(text)
		before := len(dst)
		dst, text = utf8.AppendRune(dst, foldRune(r)), text[size:]
		aligned = aligned && len(dst)-before == size
	}
	return dst, aligned
}

// FoldString is [Fold] for a short string.
func FoldString(text string) string {
	folded, _ := Fold(nil, []byte(text))
	return string(folded)
}

func foldRune(r rune) rune {
	if r >= utf8.RuneSelf {
		first := r
		for other := unicode.SimpleFold(first); other != first; other = unicode.SimpleFold(other) {
			r = min(r, other)
		}
	}
	if 'A' <= r && r <= 'Z' {
		r += 'a' - 'A'
	}
	return r
}

// Extractor lists the trigrams of one text after another, reusing its memory.
type Extractor struct {
	seen   [1 << 24 / 64]uint64
	folded []byte
	found  []Trigram
}

// Distinct returns each trigram of text once. The next call overwrites the result.
func (e *Extractor) Distinct(text []byte) []Trigram {
	e.folded, _ = Fold(e.folded[:0], text)
	if len(e.folded) < 3 {
		return nil
	}
	found := slices.Grow(e.found[:0], len(e.folded))[:len(e.folded)]
	count, t := 0, Trigram(e.folded[0])<<8|Trigram(e.folded[1])
	for _, b := range e.folded[2:] {
		t = (t<<8 | Trigram(b)) & 0xffffff
		// Whether a trigram is new cannot be predicted, so this takes no branch.
		word := e.seen[t/64]
		found[count] = t
		count += int(^word >> (t % 64) & 1)
		e.seen[t/64] = word | 1<<(t%64)
	}
	e.found = found[:count]
	for _, t := range e.found {
		e.seen[t/64] = 0
	}
	return e.found
}
