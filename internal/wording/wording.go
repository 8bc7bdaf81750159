// Package wording words quantities for the messages of commands and packages alike.
package wording

import (
	"fmt"
	"strings"
	"time"
)

const day = 24 * time.Hour

// Count words a number of things: "1 file", "2 files", "3 advisories".
func Count[N ~int | ~int64](n N, noun string) string {
	switch {
	case n == 1:
	case len(noun) > 1 && strings.HasSuffix(noun, "y") && !strings.ContainsAny(noun[len(noun)-2:], "aeiou"):
		noun = strings.TrimSuffix(noun, "y") + "ies"
	case strings.HasSuffix(noun, "x"), strings.HasSuffix(noun, "ch"), strings.HasSuffix(noun, "s"):
		noun += "es"
	default:
		noun += "s"
	}
	return fmt.Sprintf("%d %s", n, noun)
}

// Age words a duration roughly: "40 seconds", "3 hours", "12 days".
func Age(d time.Duration) string {
	switch d = max(d, 0); {
	case d < 2*time.Minute:
		return Count(d/time.Second, "second")
	case d < 2*time.Hour:
		return Count(d/time.Minute, "minute")
	case d < 2*day:
		return Count(d/time.Hour, "hour")
	}
	return Count(d/day, "day")
}

// Size words a number of bytes roughly: "512 B", "1.5 MB".
func Size(bytes int64) string {
	if bytes < 1000 {
		return fmt.Sprintf("%d B", bytes)
	}
	size, prefixes := float64(bytes)/1000, "kMGTPE"
	for size >= 999.95 {
		size, prefixes = size/1000, prefixes[1:]
	}
	return fmt.Sprintf("%.1f %cB", size, prefixes[0])
}
