// Package vex reads OpenVEX, CycloneDX VEX and CSAF VEX into one shape, and
// decides which statement speaks for a package.
package vex

import (
	"bytes"
	"encoding/base64"
	"encoding/json"
	"errors"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/larder-cli/larder/pkg/internal/timetext"
)

// Status is what a statement says of a product, in OpenVEX's words.
type Status string

// The statuses.
const (
	NotAffected        Status = "not_affected"
	Affected           Status = "affected"
	Fixed              Status = "fixed"
	UnderInvestigation Status = "under_investigation"
)

// Suppresses reports whether the status sets a finding aside.
func (s Status) Suppresses() bool { return s == NotAffected || s == Fixed }

// Statement says how one vulnerability bears on some products.
type Statement struct {
	// IDs are the vulnerability's id and its aliases.
	IDs           []string
	Status        Status
	Justification string
	Detail        string
	Time          time.Time
	Products      []Product
}

// Product is what a statement is about. With subcomponents, it is about those alone.
type Product struct {
	Component
	Subcomponents []Component
}

// Component is a piece of software, under all the names that a document gives it.
type Component struct {
	// Names are purls, IRIs, document-local ids and plain names.
	Names []string
	// Version is an exact version or a range. It is empty where the purl gives it, or for any version.
	Version string
}

// ErrUnknownFormat is returned for well-formed input that is no VEX document.
var ErrUnknownFormat = errors.New("not an OpenVEX, CycloneDX or CSAF document")

// Parse reads a document, known by its content.
func Parse(data []byte) ([]Statement, error) {
	if bytes.HasPrefix(bytes.TrimSpace(data), []byte("<")) {
		return parseCycloneDXXML(data)
	}
	// This also bounds the nesting.
	if err := json.Unmarshal(data, &struct{}{}); err != nil {
		return nil, err
	}
	document := unwrap(gjson.ParseBytes(data))
	switch {
	case document.Get("bomFormat").Exists():
		return parseCycloneDXJSON([]byte(document.Raw))
	case document.Get("document.csaf_version").Exists():
		return parseCSAF([]byte(document.Raw))
	case document.Get("statements").Exists(), strings.Contains(document.Get(`\@context`).Str, "openvex"):
		return parseOpenVEX([]byte(document.Raw))
	}
	return nil, ErrUnknownFormat
}

// unwrap opens a DSSE envelope and an in-toto statement. It checks no signature.
func unwrap(document gjson.Result) gjson.Result {
	if document.Get("payloadType").Exists() {
		if payload, err := base64.StdEncoding.DecodeString(document.Get("payload").Str); err == nil {
			document = gjson.ParseBytes(payload)
		}
	}
	if document.Get("predicateType").Exists() {
		return document.Get("predicate")
	}
	return document
}

// firstTime reads the first of the texts that is not empty.
func firstTime(texts ...string) (time.Time, error) {
	given := present(texts...)
	if len(given) == 0 {
		return time.Time{}, nil
	}
	at, _, err := timetext.Parse(given[0])
	return at, err
}

// present trims the texts and drops those that are empty.
func present(texts ...string) []string {
	var kept []string
	for _, text := range texts {
		if text = strings.TrimSpace(text); text != "" {
			kept = append(kept, text)
		}
	}
	return kept
}

// keyword folds the spellings of an enumerated value, such as "Not Affected".
func keyword(text string) string {
	return strings.NewReplacer(" ", "_", "-", "_").Replace(strings.ToLower(strings.TrimSpace(text)))
}

// looseText is a string that may have been written as a number.
type looseText string

func (t *looseText) UnmarshalJSON(data []byte) error {
	switch value := gjson.ParseBytes(data); value.Type {
	case gjson.String, gjson.Null:
		*t = looseText(value.Str)
	case gjson.Number:
		*t = looseText(value.Raw)
	default:
		return errors.New("a version must be text")
	}
	return nil
}
