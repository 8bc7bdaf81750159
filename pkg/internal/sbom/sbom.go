// Package sbom reads CycloneDX and SPDX documents, bare or wrapped. It knows them
// by their content, and their packages by their purls.
package sbom

import (
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/listing"
)

// Declares reports whether a text that starts with head calls itself an SBOM or an attestation.
func Declares(head string) bool {
	switch firstByte(head) {
	case '{', '[':
		return hasKey(head, "bomFormat", "bom-ref", "spdxVersion", "SPDXID", "payloadType", "predicateType") || strings.Contains(head, "spdx.org/rdf/3")
	case '<':
		return strings.Contains(head, "cyclonedx.org/schema/bom")
	}
	return isTagValue(head)
}

// Resembles reports whether a text that starts with head may be or hold an SBOM.
func Resembles(head string) bool {
	switch firstByte(head) {
	case '{', '[':
		return hasKey(head, "bomFormat", "specVersion", "bom-ref", "purl", "spdxVersion", "SPDXID", "payloadType", "payload", "predicateType", "@context") ||
			strings.Contains(head, "vnd.dev.sigstore.bundle")
	case '<':
		return strings.Contains(head, "cyclonedx.org/schema/bom")
	}
	return isTagValue(head)
}

// hasKey reports whether a piece of JSON has one of these keys with a string for its value.
func hasKey(head string, keys ...string) bool {
	for {
		before, after, ok := strings.Cut(head, ":")
		if !ok {
			return false
		}
		head = after
		if name, quoted := strings.CutSuffix(strings.TrimRight(before, " \t"), `"`); quoted && firstByte(after) == '"' {
			if slices.ContainsFunc(keys, listing.Key(name[strings.LastIndexByte(name, '"')+1:]).Is) {
				return true
			}
		}
	}
}

// Read fills l from all the SBOMs in a text. Where there is none it fails with
// listing.ErrOtherFormat, or with a fault of syntax that hides whether there is.
func Read(in listing.Input, l *listing.Listing) error {
	documents, err := parse(in.Text, 0)
	if err != nil {
		return err
	}
	if len(documents) == 0 {
		return listing.ErrOtherFormat
	}
	l.Format = documents[0].format
	size := 0
	for _, d := range documents {
		size += len(d.components)
	}
	l.Entries = make([]listing.Entry, 0, size)
	for _, d := range documents {
		d.list(l)
	}
	l.Subject.IDs = slices.Compact(slices.DeleteFunc(l.Subject.IDs, func(id string) bool { return id == "" }))
	l.Graph = func() *listing.Graph {
		graph := listing.NewGraph(len(l.Entries))
		for _, d := range documents {
			d.link(graph)
		}
		return graph
	}
	return nil
}

// parse reads a text that lies inside so many wrappers.
func parse(text string, wrappers int) ([]*document, error) {
	switch firstByte(text) {
	case '{', '[':
		return parseJSON(text, wrappers)
	case '<':
		return parseCycloneDXXML(text)
	}
	if isTagValue(text[:min(len(text), 8<<10)]) {
		return parseTagValue(text)
	}
	return nil, nil
}

func firstByte(text string) byte {
	if text = strings.TrimLeft(text, " \t\r\n"); text != "" {
		return text[0]
	}
	return 0
}
