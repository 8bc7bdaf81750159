// Package advisory reads OSV records and holds OSV's matching rule. A record
// compiles into entries, which carry all that a finding needs and nothing else.
package advisory

import (
	"fmt"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/larder-cli/larder/pkg/internal/textenc"
	"github.com/larder-cli/larder/pkg/internal/timetext"
)

// MaxSize bounds one record. The largest that OSV publishes are a few megabytes.
const MaxSize = 64 << 20

// Record is the part of an OSV record that larder reads.
type Record struct {
	ID        string
	Modified  Time
	Published Time
	Withdrawn Time
	Aliases   []string
	Summary   string
	Details   string
	Severity  []severity
	Affected  []Affected
	// DatabaseSpecific is JSON, as are the like fields of [Affected].
	DatabaseSpecific string
}

// Affected is one package of a record.
type Affected struct {
	Package struct {
		Ecosystem string
		Name      string
	}
	Ranges            []versionRange
	Versions          []string
	Severity          []severity
	EcosystemSpecific string
	DatabaseSpecific  string
}

// Time is a record's timestamp. Zero stands for one that is absent or empty.
type Time struct{ time.Time }

// UnmarshalJSON reads a time as a record may write it.
func (t *Time) UnmarshalJSON(data []byte) (err error) {
	*t, err = parseTime(gjson.ParseBytes(data).String())
	return err
}

// parseTime reads RFC 3339, and takes a time without a zone as UTC.
func parseTime(text string) (Time, error) {
	if text == "" {
		return Time{}, nil
	}
	if parsed, _, err := timetext.Parse(text); err == nil {
		return Time{parsed}, nil
	}
	return Time{}, fmt.Errorf("%.40q is not a time", text)
}

// UTF8 undoes the byte-order mark or the UTF-16 that an editor or a shell saved
// a file with. What cannot be decoded is left for the parser to refuse.
func UTF8(raw []byte) []byte {
	if text, err := textenc.Decode(raw); err == nil {
		return text
	}
	return raw
}

// Title is the summary or, where the publisher writes none, the start of the details.
func (r *Record) Title() string {
	const limit = 120
	if r.Summary != "" {
		return r.Summary
	}
	title := strings.Join(strings.Fields(r.Details[:min(len(r.Details), 2*limit)]), " ")
	if len(title) <= limit {
		return title
	}
	title = title[:limit]
	if space := strings.LastIndexByte(title, ' '); space > limit/2 {
		title = title[:space]
	}
	return strings.ToValidUTF8(title, "") + "…"
}

// ModifiedOf returns a record's time of modification without parsing the rest, or zero.
func ModifiedOf(raw []byte) Time {
	modified, _ := parseTime(gjson.GetBytes(raw, "modified").Str) // An unreadable time is older than any.
	return modified
}
