package sbom

import (
	"encoding/base64"
	"errors"
	"fmt"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/jsonscan"
	"github.com/larder-cli/larder/pkg/internal/listing"
	"github.com/larder-cli/larder/pkg/internal/purl"
)

// maxWrappers bounds how often a text may be encoded inside another.
const maxWrappers = 4

// jsonReader finds SBOMs in JSON. Keys come in any order, so each object is read
// as CycloneDX, as SPDX and as a wrapper at once, and its keys decide.
type jsonReader struct {
	scan      *jsonscan.Scanner
	wrappers  int
	documents []*document
}

// parseJSON takes one value, or several in a row, as attestations come.
func parseJSON(text string, wrappers int) ([]*document, error) {
	r := jsonReader{scan: jsonscan.New(text), wrappers: wrappers}
	for r.scan.Peek() == '{' || r.scan.Peek() == '[' {
		r.readValue()
	}
	return r.documents, r.scan.End()
}

func (r *jsonReader) readValue() {
	switch r.scan.Peek() {
	case '{':
		r.readObject()
	case '[':
		for range r.scan.Array() {
			r.readValue()
		}
	case '"':
		offset := r.scan.Offset()
		r.readEmbedded(offset, r.scan.Text())
	}
}

func (r *jsonReader) readObject() {
	cycloneDX, spdx := cycloneDXJSON{scan: r.scan}, spdxJSON{scan: r.scan}
	before := len(r.documents)
	var subjects []string
	for key := range r.scan.Object() {
		switch {
		case cycloneDX.read(key) || spdx.read(key):
		case key.Is("payload") && r.scan.Peek() == '"' || key.Is("content") && r.scan.Peek() == '"':
			r.readBase64()
		case key.Is("subject") && r.scan.Peek() == '[':
			subjects = r.readSubjects()
		case key.Is("@context") && r.scan.Peek() == '"':
			if offset := r.scan.Offset(); strings.Contains(r.scan.Text(), "spdx.org/rdf/3") {
				r.scan.Fail(listing.UnknownVersion(offset, "SPDX-3", spdxVersions))
			}
		case isWrapperKey(key):
			r.readValue()
		}
	}
	switch {
	case cycloneDX.isCycloneDX:
		r.documents = append(r.documents, cycloneDX.finish())
	case spdx.isSPDX:
		r.documents = append(r.documents, spdx.finish("SPDX JSON"))
	case len(r.documents) > before:
		r.documents[before].ids = append(r.documents[before].ids, subjects...)
	}
}

// isWrapperKey knows in-toto statements, Sigstore bundles, the replies of GitHub's
// API, and what cosign, gh and docker buildx print.
func isWrapperKey(key listing.Key) bool {
	switch strings.ToLower(string(key)) {
	case "statement", "predicate", "data", "bom", "sbom", "spdx", "dsseenvelope", "envelope", "bundle", "attestation", "attestations":
		return true
	}
	return strings.HasPrefix(string(key), "linux/") || strings.HasPrefix(string(key), "windows/")
}

// readSubjects returns the purls among the subjects of an in-toto statement.
func (r *jsonReader) readSubjects() (purls []string) {
	for range r.scan.Array() {
		if r.scan.Peek() != '{' {
			continue
		}
		for key := range r.scan.Object() {
			if (key == "name" || key == "uri") && r.scan.Peek() == '"' {
				if name := r.scan.Text(); purl.Is(name) {
					purls = append(purls, name)
				}
			}
		}
	}
	return purls
}

// readBase64 reads the payload of a DSSE envelope, or a file from a forge's API.
func (r *jsonReader) readBase64() {
	offset := r.scan.Offset()
	encoded, encoding := strings.TrimRight(r.scan.Text(), "=\r\n"), base64.RawStdEncoding
	if strings.ContainsAny(encoded, "-_") {
		encoding = base64.RawURLEncoding
	}
	decoded, err := encoding.DecodeString(encoded)
	if err != nil && strings.HasPrefix(encoded, "ey") {
		r.scan.Fail(listing.Errorf(offset, "the wrapped document is not valid base64: %w", err))
	} else if err == nil {
		r.readEmbedded(offset, string(decoded))
	}
}

// readEmbedded reads a text inside a string. All that it holds is placed at the string.
func (r *jsonReader) readEmbedded(offset int, text string) {
	if r.wrappers == maxWrappers {
		r.scan.Fail(listing.Errorf(offset, "wrappers nest deeper than the limit of %d", maxWrappers))
		return
	}
	text = strings.TrimPrefix(text, "\uFEFF")
	documents, err := parse(text, r.wrappers+1)
	if at, ok := errors.AsType[*listing.Error](err); ok && Resembles(text[:min(len(text), 8<<10)]) {
		r.scan.Fail(&listing.Error{Offset: offset, Err: fmt.Errorf("in the wrapped document: %w", at.Err)})
	}
	for _, d := range documents {
		for i := range d.components {
			d.components[i].offset = offset
		}
	}
	r.documents = append(r.documents, documents...)
}
