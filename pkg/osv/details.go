package osv

import (
	"encoding/json"
	"time"

	"github.com/tidwall/gjson"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/advisory"
)

// Details are what a person wants to know of a record.
type Details struct {
	ID, Summary, Text              string
	Aliases, References            []string
	Severity                       Severity
	Score                          float64
	Malware                        bool
	Published, Modified, Withdrawn time.Time
	Affected                       []Affected
}

// Affected is one package of a record.
type Affected struct {
	Ecosystem, Name string
	// Versions is worded for a reader: ">=2.0.0 <2.4.1, 3.0.0".
	Versions string
}

// Describe reads an OSV record.
func Describe(raw json.RawMessage) (Details, error) {
	record, err := advisory.Parse(raw)
	if err != nil {
		return Details{}, fault.Invalid.Wrap(err)
	}
	details := Details{
		ID: record.ID, Summary: record.Summary, Text: record.Details, Aliases: record.Aliases, Malware: record.IsMalware(),
		Published: record.Published.Time, Modified: record.Modified.Time, Withdrawn: record.Withdrawn.Time,
	}
	details.Severity, details.Score = severityOf(record.Rating())
	for _, affected := range record.Affected {
		if affected.Package.Name != "" {
			details.Affected = append(details.Affected, Affected{affected.Package.Ecosystem, affected.Package.Name, affected.Wording()})
		}
	}
	for _, link := range gjson.GetBytes(raw, "references.#.url").Array() {
		details.References = append(details.References, link.Str)
	}
	return details, nil
}
