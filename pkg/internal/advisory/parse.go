package advisory

import (
	"errors"
	"fmt"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/jsonscan"
)

// Parse reads a record. It scans by hand because this is most of the cost of a sync.
func Parse(raw []byte) (*Record, error) {
	p := parser{source: string(raw)}
	p.Scanner = jsonscan.New(p.source)
	if c := p.Peek(); c != '{' && c != 0 {
		return nil, errors.New("it is no JSON object, so no OSV record")
	}
	record := p.record()
	if err := p.End(); err != nil {
		return nil, err
	}
	if record.ID == "" {
		return nil, errors.New("it has no id")
	}
	return record, nil
}

type parser struct {
	*jsonscan.Scanner
	source string
}

func (p parser) record() *Record {
	var r Record
	for key := range p.Object() {
		switch strings.ToLower(string(key)) {
		case "id":
			r.ID = p.text("id")
		case "modified":
			r.Modified = p.time("modified")
		case "published":
			r.Published = p.time("published")
		case "withdrawn":
			r.Withdrawn = p.time("withdrawn")
		case "aliases":
			r.Aliases = list(p, "aliases", parser.text)
		case "summary":
			r.Summary = p.text("summary")
		case "details":
			r.Details = p.text("details")
		case "severity":
			r.Severity = list(p, "severity", parser.severity)
		case "affected":
			r.Affected = list(p, "affected", parser.affected)
		case "database_specific":
			r.DatabaseSpecific = p.json()
		}
	}
	return &r
}

func (p parser) affected(field string) (a Affected) {
	p.expect('{', field)
	for key := range p.Object() {
		switch strings.ToLower(string(key)) {
		case "package":
			p.fields("package", map[string]*string{"ecosystem": &a.Package.Ecosystem, "name": &a.Package.Name})
		case "ranges":
			a.Ranges = list(p, "ranges", parser.versionRange)
		case "versions":
			a.Versions = list(p, "versions", parser.text)
		case "severity":
			a.Severity = list(p, "severity", parser.severity)
		case "ecosystem_specific":
			a.EcosystemSpecific = p.json()
		case "database_specific":
			a.DatabaseSpecific = p.json()
		}
	}
	return a
}

func (p parser) versionRange(field string) (r versionRange) {
	p.expect('{', field)
	for key := range p.Object() {
		switch strings.ToLower(string(key)) {
		case "type":
			r.Type = p.text("type")
		case "events":
			r.Events = list(p, "events", parser.event)
		}
	}
	return r
}

func (p parser) event(field string) (e givenEvent) {
	p.fields(field, map[string]*string{"introduced": &e.Introduced, "last_affected": &e.LastAffected, "fixed": &e.Fixed, "limit": &e.Limit})
	return e
}

func (p parser) severity(field string) (s severity) {
	p.fields(field, map[string]*string{"score": &s.Score})
	return s
}

// fields reads the strings of an object, without the stray spaces that would keep them from ever matching.
func (p parser) fields(field string, targets map[string]*string) {
	p.expect('{', field)
	for key := range p.Object() {
		if target := targets[strings.ToLower(string(key))]; target != nil {
			*target = strings.TrimSpace(p.text(string(key)))
		}
	}
}

func list[T any](p parser, field string, element func(parser, string) T) (elements []T) {
	p.expect('[', field)
	for range p.Array() {
		elements = append(elements, element(p, field))
	}
	return elements
}

// text copies, so that what is kept of a record does not hold all of it in memory.
func (p parser) text(field string) string {
	p.expect('"', field)
	return strings.Clone(p.Text())
}

func (p parser) time(field string) Time {
	at, err := parseTime(p.text(field))
	if err != nil {
		p.Fail(fmt.Errorf("its field %s: %w", field, err))
	}
	return at
}

func (p parser) json() string {
	start := p.Mark()
	return p.source[start:p.Offset()]
}

// expect checks the type of the next value, which may also be null.
func (p parser) expect(first byte, field string) {
	if next := p.Peek(); next != first && typeOf(next) != "" {
		p.Fail(fmt.Errorf("its field %s cannot be a JSON %s", field, typeOf(next)))
	}
}

func typeOf(first byte) string {
	switch {
	case first == '{':
		return "object"
	case first == '[':
		return "array"
	case first == '"':
		return "string"
	case first == 't' || first == 'f':
		return "boolean"
	case first == '-' || first >= '0' && first <= '9':
		return "number"
	}
	return ""
}
