// Package timetext reads dates and times in the ISO 8601 spellings that people and tools write.
package timetext

import (
	"fmt"
	"strings"
	"time"
)

// Parse reads a date, or a time that is in UTC unless it has a zone.
func Parse(text string) (at time.Time, dateOnly bool, err error) {
	spelt := strings.Replace(strings.ToUpper(strings.TrimSpace(text)), " ", "T", 1)
	for _, layout := range []string{time.RFC3339, time.DateOnly, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05"} {
		if at, err := time.Parse(layout, spelt); err == nil {
			return at.UTC(), layout == time.DateOnly, nil
		}
	}
	return time.Time{}, false, fmt.Errorf("%q is not a date such as 2030-01-31 or 2030-01-31T12:00:00Z", text)
}
