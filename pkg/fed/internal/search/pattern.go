// Package search finds and ranks the matching lines of one repository's build.
package search

import (
	"bytes"
	"errors"
	"iter"
	"regexp"
	"regexp/syntax"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/larder-cli/larder/pkg/fed/internal/trigram"
)

// Pattern is what to look for in each line. It is safe for concurrent use.
type Pattern struct {
	query trigram.Query
	// anchors are folded strings of which a matching line holds one, if any are known.
	anchors [][]byte
	re      *regexp.Regexp
	// literal is the text as typed, or nil where only re can tell a match.
	literal       []byte
	caseSensitive bool
}

// Compile prepares a literal text or a regular expression.
func Compile(text string, isRegexp, caseSensitive bool) (*Pattern, error) {
	if strings.Contains(text, "\n") {
		return nil, errors.New("a match cannot span lines")
	}
	p := &Pattern{caseSensitive: caseSensitive}
	if !isRegexp {
		if !strings.ContainsRune(text, utf8.RuneError) {
			p.literal = []byte(text)
		}
		text = regexp.QuoteMeta(text)
	}
	flags, prefix := syntax.Perl, ""
	if !caseSensitive {
		flags, prefix = flags|syntax.FoldCase, "(?i)"
	}
	parsed, err := syntax.Parse(text, flags)
	if err != nil {
		return nil, err
	}
	if p.re, err = regexp.Compile(prefix + text); err != nil {
		return nil, err
	}
	p.query = trigram.Regexp(parsed)
	for _, anchor := range p.query.Anchors() {
		p.anchors = append(p.anchors, []byte(anchor))
	}
	return p, nil
}

// line is a line of a file, without its ending.
type line struct {
	number int
	text   []byte
	// folded is text folded, where that moved no character.
	folded []byte
}

// lines yields the lines of text that may match. buffer is scratch memory.
func (p *Pattern) lines(text []byte, buffer *[]byte) iter.Seq[line] {
	return func(yield func(line) bool) {
		if len(p.anchors) == 0 {
			everyLine(text, yield)
			return
		}
		folded, aligned := trigram.Fold((*buffer)[:0], text)
		*buffer = folded
		next := slices.Repeat([]int{-1}, len(p.anchors))
		// Lines begin at start in text, and at from in folded.
		for number, start, from := 1, 0, 0; from < len(folded); number++ {
			at := p.nextAnchor(folded, from, next)
			if at == len(folded) {
				return
			}
			skipped := bytes.Count(folded[from:at], []byte{'\n'})
			from += bytes.LastIndexByte(folded[from:at], '\n') + 1
			if number += skipped; aligned {
				start = from
			} else {
				for range skipped {
					start += len(firstLine(text[start:]))
				}
			}
			whole, wholeFolded := firstLine(text[start:]), firstLine(folded[from:])
			current := line{number: number, text: trimEnding(whole)}
			if aligned {
				current.folded = trimEnding(wholeFolded)
			}
			if !yield(current) {
				return
			}
			start, from = start+len(whole), from+len(wholeFolded)
		}
	}
}

// nextAnchor returns the offset of the first anchor at or after from, or the
// length of folded. next remembers where each anchor was last found.
func (p *Pattern) nextAnchor(folded []byte, from int, next []int) int {
	for i, anchor := range p.anchors {
		if next[i] >= from {
			continue
		}
		next[i] = len(folded)
		if at := bytes.Index(folded[from:], anchor); at >= 0 {
			next[i] = from + at
		}
	}
	return slices.Min(next)
}

func everyLine(text []byte, yield func(line) bool) {
	number := 0
	for whole := range bytes.Lines(text) {
		if number++; !yield(line{number: number, text: trimEnding(whole)}) {
			return
		}
	}
}

func firstLine(text []byte) []byte {
	if end := bytes.IndexByte(text, '\n'); end >= 0 {
		return text[:end+1]
	}
	return text
}

func trimEnding(whole []byte) []byte {
	return bytes.TrimSuffix(bytes.TrimSuffix(whole, []byte{'\n'}), []byte{'\r'})
}

// maxMatchesPerLine bounds the work of ranking a minified line.
const maxMatchesPerLine = 16

// matches appends the start and end of the first few matches in a line.
func (p *Pattern) matches(spans [][2]int, l line) [][2]int {
	haystack, needle := l.text, p.literal
	if needle != nil && !p.caseSensitive {
		haystack, needle = l.folded, p.anchors[0]
	}
	if needle == nil || haystack == nil {
		for _, span := range p.re.FindAllIndex(l.text, maxMatchesPerLine) {
			spans = append(spans, [2]int(span))
		}
		return spans
	}
	for from := 0; len(spans) < maxMatchesPerLine; {
		at := bytes.Index(haystack[from:], needle)
		if at < 0 {
			break
		}
		from += at + len(needle)
		spans = append(spans, [2]int{from - len(needle), from})
	}
	return spans
}
