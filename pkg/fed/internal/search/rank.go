package search

import (
	"bytes"
	"path"
	"strings"
	"unicode"
	"unicode/utf8"
)

// A line's rank is a sum of these. Each outweighs all that follow it.
const (
	notVendored = 1 << (4 - iota)
	notTest
	definition
	wholeWord
	exactCase

	bestInFile = definition + wholeWord + exactCase
)

// fileRank puts tests after a project's own code, and vendored code last.
func fileRank(file string) int {
	rank := notVendored + notTest
	dir, name := path.Split(file)
	for part := range strings.SplitSeq(strings.ToLower(dir), "/") {
		switch part {
		case "vendor", "_vendor", "vendored", "node_modules", "bower_components", "third_party", "third-party", "thirdparty", "site-packages":
			rank &^= notVendored
		case "test", "tests", "testdata", "__tests__", "__mocks__", "spec", "fixtures":
			rank &^= notTest
		}
	}
	stem := strings.TrimSuffix(name, path.Ext(name))
	if strings.HasSuffix(stem, ".min") {
		rank &^= notVendored
	}
	for _, suffix := range [...]string{"_test", ".test", "_spec", ".spec", "Test", "Tests"} {
		if strings.HasSuffix(stem, suffix) || strings.HasPrefix(stem, "test_") {
			rank &^= notTest
		}
	}
	return rank
}

// matchRank ranks the match text[start:end] in a line of code or of prose.
func (p *Pattern) matchRank(text []byte, start, end int, prose bool) int {
	rank := 0
	if p.literal == nil || bytes.Equal(text[start:end], p.literal) {
		rank += exactCase
	}
	last, _ := utf8.DecodeLastRune(text[:start])
	next, _ := utf8.DecodeRune(text[end:])
	if isWordRune(last) || isWordRune(next) {
		return rank // The definition of a longer name is not the definition of this one.
	}
	if prose && isHeading(text) || !prose && defines(text[:start], text[end:]) {
		rank += definition
	}
	return rank + wholeWord
}

func isWordRune(r rune) bool { return r == '_' || unicode.IsLetter(r) || unicode.IsDigit(r) }

func isHeading(text []byte) bool {
	rest := bytes.TrimLeft(text, "#=")
	return len(rest) < len(text) && bytes.HasPrefix(rest, []byte(" "))
}

// defines guesses, for any common language, whether the name between before and after is being declared.
func defines(before, after []byte) bool {
	const longestPrefix = 200
	indented := len(before) > 0 && (before[0] == ' ' || before[0] == '\t')
	before, after = bytes.TrimSpace(before), bytes.TrimSpace(after)
	if len(before) > longestPrefix {
		return false
	}
	if len(before) == 0 {
		return !indented && bytes.HasPrefix(after, []byte("=")) && !bytes.HasPrefix(after, []byte("=="))
	}
	if string(before) == "#define" {
		return true
	}
	if first, _ := utf8.DecodeRune(before); !isWordRune(first) {
		return false // A comment, most often.
	}
	if bytes.HasPrefix(before, []byte("func (")) {
		return bytes.IndexByte(before, ')') == len(before)-1
	}
	if bytes.ContainsAny(before, `="'/#;{`) {
		return false
	}
	switch string(before[bytes.LastIndexAny(before, " \t")+1:]) {
	case "func", "def", "fn", "fun", "function", "function*", "sub", "class", "struct", "interface", "trait", "enum", "type",
		"typedef", "record", "module", "object", "namespace", "const", "var", "let", "val", "macro_rules!", "message":
		return true
	}
	return declaresByType(before, after)
}

// declaresByType knows the functions of C, Java and their kin: a type, the name, parameters and no semicolon.
func declaresByType(before, after []byte) bool {
	if !bytes.HasPrefix(after, []byte("(")) || bytes.HasSuffix(after, []byte(";")) || bytes.ContainsAny(before, "(") {
		return false
	}
	first, _, _ := bytes.Cut(before, []byte(" "))
	switch string(first) {
	case "return", "if", "else", "elif", "for", "while", "switch", "case", "go", "defer", "new", "await", "yield",
		"throw", "raise", "assert", "with", "not", "and", "or", "print", "echo", "unless", "match":
		return false
	}
	last, _ := utf8.DecodeLastRune(before)
	return isWordRune(last) || last == '*' || last == ']' || last == '>' && !bytes.HasSuffix(before, []byte("->"))
}
