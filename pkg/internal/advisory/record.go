// Package advisory reads OSV records and holds OSV's matching rule. A record
// compiles into entries, which carry all that a finding needs and nothing else.
package advisory

import (
	"encoding/json"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/larder-cli/larder/pkg/internal/textenc"
)

// MaxSize bounds one record. The largest that OSV publishes are a few megabytes.
const MaxSize = 64 << 20

// Record is the part of an OSV record that larder reads.
type Record struct {
	ID               string          `json:"id"`
	Modified         Time            `json:"modified"`
	Published        Time            `json:"published"`
	Withdrawn        Time            `json:"withdrawn"`
	Aliases          []string        `json:"aliases"`
	Summary          string          `json:"summary"`
	Details          string          `json:"details"`
	Severity         []severity      `json:"severity"`
	Affected         []Affected      `json:"affected"`
	DatabaseSpecific json.RawMessage `json:"database_specific"`
}

// Affected is one package of a record.
type Affected struct {
	Package struct {
		Ecosystem string `json:"ecosystem"`
		Name      string `json:"name"`
	} `json:"package"`
	Ranges            []versionRange  `json:"ranges"`
	Versions          []string        `json:"versions"`
	Severity          []severity      `json:"severity"`
	EcosystemSpecific json.RawMessage `json:"ecosystem_specific"`
	DatabaseSpecific  json.RawMessage `json:"database_specific"`
}

// Time is a record's timestamp. Zero stands for one that is absent or empty.
type Time struct{ time.Time }

// UnmarshalJSON reads RFC 3339, and takes a time without a zone as UTC.
func (t *Time) UnmarshalJSON(data []byte) error {
	text := strings.Trim(string(data), `"`)
	if text == "" || text == "null" {
		return nil
	}
	for _, layout := range []string{time.RFC3339, "2006-01-02T15:04:05Z0700", "2006-01-02T15:04:05", time.DateOnly} {
		if parsed, err := time.Parse(layout, strings.Replace(text, " ", "T", 1)); err == nil {
			t.Time = parsed.UTC()
			return nil
		}
	}
	return fmt.Errorf("%.40q is not a time", text)
}

// UTF8 undoes the byte-order mark or the UTF-16 that an editor or a shell saved
// a file with. What cannot be decoded is left for the parser to refuse.
func UTF8(raw []byte) []byte {
	if text, err := textenc.Decode(raw); err == nil {
		return text
	}
	return raw
}

// Parse reads a record.
func Parse(raw []byte) (*Record, error) {
	var record Record
	if err := json.Unmarshal(raw, &record); err != nil {
		if typeErr, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
			if typeErr.Field == "" {
				return nil, fmt.Errorf("it is a JSON %s, not an OSV record", typeErr.Value)
			}
			return nil, fmt.Errorf("its field %s cannot be a JSON %s", typeErr.Field, typeErr.Value)
		}
		return nil, fmt.Errorf("it is not a valid OSV record: %w", err)
	}
	if record.ID == "" {
		return nil, errors.New("it has no id")
	}
	for i := range record.Affected {
		// A stray space would keep the record from ever matching.
		pkg := &record.Affected[i].Package
		pkg.Ecosystem, pkg.Name = strings.TrimSpace(pkg.Ecosystem), strings.TrimSpace(pkg.Name)
	}
	return &record, nil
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
	var modified Time
	_ = modified.UnmarshalJSON([]byte(gjson.GetBytes(raw, "modified").Raw)) // An unreadable time is older than any.
	return modified
}
