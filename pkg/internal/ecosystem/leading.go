package ecosystem

import (
	"cmp"
	"strings"
)

// maxDigits keeps a number within an int64.
const maxDigits = 18

// compareLeadingNumbers settles most comparisons without allocating: in every
// order, 1.2.x is below 1.3.y. It returns 0 where the dotted numbers that
// start both versions do not decide.
func (o Order) compareLeadingNumbers(a, b string) int {
	depth := o.leadingDepth()
	if depth == 0 || !o.leadsWithRelease(a) || !o.leadsWithRelease(b) {
		return 0
	}
	if o == SemVer || o == packagist {
		a, b = strings.TrimPrefix(a, "v"), strings.TrimPrefix(b, "v")
	}
	if a == "" || b == "" {
		return 0
	}
	separator := ""
	for range depth {
		x, restA, okA := cutNumber(a, separator)
		y, restB, okB := cutNumber(b, separator)
		if !okA || !okB {
			return 0
		}
		if x != y {
			return cmp.Compare(x, y)
		}
		a, b, separator = restA, restB, "."
	}
	return 0
}

// leadingDepth is how many numbers count as such. SemVer reads a fourth as a prerelease.
func (o Order) leadingDepth() int {
	switch o {
	case SemVer, pub:
		return 3
	case nuGet, alpine, debian, maven, packagist, pyPI, rubyGems:
		return 4
	}
	return 0
}

// leadsWithRelease rules out what outranks the leading numbers: an epoch, or
// a spelling that puts the version into another class.
func (o Order) leadsWithRelease(version string) bool {
	switch o {
	case debian:
		return !strings.Contains(version, ":")
	case alpine:
		return isPlainOrTagged(version, "-r")
	case pyPI:
		return isPlainOrTagged(version, "rc", "a", "b", ".post", ".dev")
	}
	return true
}

// isPlainOrTagged reports whether version is dotted numbers, then at most one tag with a number.
func isPlainOrTagged(version string, tags ...string) bool {
	_, rest, ok := cutNumber(version, "")
	for ok && rest != "" {
		_, after, dotted := cutNumber(rest, ".")
		if !dotted {
			break
		}
		rest = after
	}
	if !ok || rest == "" {
		return ok
	}
	for _, tag := range tags {
		if _, after, tagged := cutNumber(rest, tag); tagged && after == "" {
			return true
		}
	}
	return false
}

// cutNumber reads prefix and a number. The end of the text reads as 0. A
// leading zero is refused, because Alpine compares such a number as text.
func cutNumber(text, prefix string) (number int64, rest string, ok bool) {
	if text == "" {
		return 0, "", true
	}
	if text, ok = strings.CutPrefix(text, prefix); !ok {
		return 0, "", false
	}
	digits := 0
	for ; digits < len(text) && isDigit(text[digits]); digits++ {
		number = number*10 + int64(text[digits]-'0')
	}
	return number, text[digits:], digits == 1 || digits > 1 && digits <= maxDigits && text[0] != '0'
}

func isDigit(c byte) bool { return c >= '0' && c <= '9' }
