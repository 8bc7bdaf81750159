package sbom

import (
	"strings"

	"github.com/larder-cli/larder/pkg/internal/listing"
	"github.com/larder-cli/larder/pkg/internal/purl"
)

func isTagValue(head string) bool {
	for _, line := range listing.Lines(head) {
		if tag, _, ok := strings.Cut(line, ":"); ok && listing.Key(strings.TrimSpace(tag)).Is("SPDXVersion") {
			return true
		}
	}
	return false
}

// tagValue reads SPDX as lines of "Tag: value".
type tagValue struct {
	spdxDocument
	// inPackage says that tags belong to the latest package, not to a file or the document.
	inPackage bool
	// sections counts packages and files, and closers holds the tags that ended them.
	sections        int
	closers         map[listing.Key]bool
	lastTag         listing.Key
	hasRelationship bool
	// elements holds the ids of the document, its packages and its files.
	elements []string
}

func parseTagValue(text string) ([]*document, error) {
	r := tagValue{closers: map[listing.Key]bool{}}
	inText := false
	for offset, line := range listing.Lines(text) {
		if inText {
			inText = !strings.Contains(line, "</text>")
			continue
		}
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		tag, value, ok := strings.Cut(line, ":")
		value = strings.TrimSpace(value)
		if !strings.Contains(text[offset:], "\n") && (!ok || isCutShort(listing.Key(tag), value)) {
			return nil, listing.Truncated(text, "it stops in the middle of a line")
		}
		if rest, starts := strings.CutPrefix(value, "<text>"); starts {
			value, _, ok = strings.Cut(rest, "</text>")
			inText = !ok
		}
		// Tools do write values of several lines without <text>, so other lines pass.
		if err := r.read(offset, listing.Key(strings.TrimSpace(tag)), value); err != nil {
			return nil, err
		}
	}
	if inText {
		return nil, listing.Truncated(text, "a <text> is not closed")
	}
	if r.looksCut(text) {
		return nil, listing.Truncated(text, "its last section is not complete")
	}
	if r.lostElements() {
		return nil, listing.Truncated(text, "its relationships name packages that it stops before listing")
	}
	return []*document{r.finish("SPDX tag-value")}, nil
}

// looksCut weighs the signs of a lost end, since the format has no closing mark.
func (r *tagValue) looksCut(text string) bool {
	isLong := r.sections > listing.HandWritten
	if !r.inPackage || r.lastTag.Is("Relationship") {
		return isLong && len(r.components) == 0 && !r.hasRelationship
	}
	last := r.components[len(r.components)-1]
	if last.purl == "" {
		return last.ref == "" || isLong && (!r.closers[r.lastTag] || !strings.HasSuffix(text, "\n"))
	}
	p, _ := purl.Parse(last.purl)
	return strings.HasSuffix(text, last.purl) && p.Version != last.version && strings.HasPrefix(last.version, p.Version)
}

// lostElements serves a file whose relationships come before the packages that
// they name. Tools do leave a few that lead nowhere, but not one in ten.
func (r *tagValue) lostElements() bool {
	if r.lastTag.Is("Relationship") {
		return false
	}
	unseen := make(map[string]bool, len(r.needs))
	for _, need := range r.needs {
		if !strings.Contains(need.dependency, ":") { // With one, it is in another document.
			unseen[need.dependency] = true
		}
	}
	named := len(unseen)
	for _, id := range r.elements {
		delete(unseen, id)
	}
	return len(unseen) > listing.HandEdits && 10*len(unseen) > named
}

// isCutShort reports whether a value lacks some of its parts.
func isCutShort(tag listing.Key, value string) bool {
	return value == "" || (tag.Is("ExternalRef") || tag.Is("Relationship")) && len(strings.Fields(value)) < 3 ||
		tag.Is("ExternalRef") && strings.Contains(value, " purl ") && !strings.Contains(value, "@")
}

func (r *tagValue) read(offset int, tag listing.Key, value string) error {
	if tag.Is("PackageName") || tag.Is("FileName") {
		r.sections++
		r.closers[r.lastTag] = true
	} else if tag.Is("SPDXID") {
		r.elements = append(r.elements, value)
	}
	r.lastTag, r.hasRelationship = tag, r.hasRelationship || tag.Is("Relationship")
	switch {
	case tag.Is("SPDXVersion"):
		r.inPackage = false
		return checkSPDXVersion(offset, strings.Trim(value, `"'`))
	case tag == "packages" && value == "":
		return listing.Errorf(offset, "SPDX as YAML is not read: write it as JSON or tag-value")
	case tag.Is("DocumentNamespace"):
		r.ids = append(r.ids, value)
	case tag.Is("PackageName"):
		r.inPackage, r.components = true, append(r.components, component{name: value, offset: offset})
	case tag.Is("FileName") || tag.Is("SnippetSPDXID") || tag.Is("LicenseID"):
		r.inPackage = false
	case tag.Is("Relationship"):
		if parts := strings.Fields(value); len(parts) == 3 {
			r.relate(parts[0], parts[1], parts[2])
		}
	case r.inPackage || tag.Is("ExternalRef") && len(r.components) > 0:
		r.components[len(r.components)-1].setTag(offset, tag, value)
	}
	return nil
}

func (c *component) setTag(offset int, tag listing.Key, value string) {
	switch {
	case tag.Is("SPDXID"):
		c.setID(value)
	case tag.Is("PackageVersion"):
		c.version = value
	case tag.Is("PackageLicenseConcluded") || tag.Is("PackageLicenseDeclared"):
		c.addLicence(value)
	case tag.Is("PrimaryPackagePurpose"):
		c.setPurpose(value)
	case tag.Is("PackageSourceInfo"):
		c.setSourceInfo(value)
	case tag.Is("ExternalRef"):
		if start := strings.Index(value, "pkg:"); start > 0 && value[start-1] <= ' ' {
			c.addLocator(offset, value[start:])
		}
	}
}
