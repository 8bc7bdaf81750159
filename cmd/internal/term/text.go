package term

import (
	"fmt"
	"strings"
	"time"

	"github.com/charmbracelet/x/ansi"

	"github.com/larder-cli/larder/internal/plaintext"
	"github.com/larder-cli/larder/internal/wording"
)

// Clean makes text from outside safe to print on one line.
func Clean(text string) string { return plaintext.Line(text) }

// Wrap cleans text of several lines and breaks it to fit width.
func Wrap(text string, width int) []string {
	var lines []string
	for line := range strings.Lines(text) {
		wrapped := ansi.Wrap(Clean(strings.TrimRight(line, "\r\n")), width, "")
		lines = append(lines, strings.Split(wrapped, "\n")...)
	}
	return lines
}

// Count words a number of things: "1 file", "2 files", "3 advisories".
func Count[N ~int | ~int64](n N, noun string) string { return wording.Count(n, noun) }

// Age words a duration roughly: "40 seconds", "3 hours", "12 days".
func Age(d time.Duration) string { return wording.Age(d) }

// Size words a number of bytes roughly: "512 B", "1.5 MB".
func Size(bytes int64) string { return wording.Size(bytes) }

// When words a time: relative to now for a terminal, RFC 3339 for a pipe.
func (u *UI) When(at, now time.Time) string {
	switch {
	case at.IsZero():
		return "-"
	case !u.IsTerminal():
		return at.UTC().Format(time.RFC3339)
	case at.After(now.Add(time.Second)):
		return "in " + Age(at.Sub(now))
	}
	return Age(now.Sub(at)) + " ago"
}

// Bytes words a size: roughly for a terminal, exactly for a pipe.
func (u *UI) Bytes(size int64) string {
	if u.IsTerminal() {
		return Size(size)
	}
	return fmt.Sprint(size)
}

// Cut cleans text and shortens it to fit width.
func Cut(text string, width int) string {
	if width < 1 {
		return ""
	}
	return ansi.Truncate(Clean(text), width, "…")
}
