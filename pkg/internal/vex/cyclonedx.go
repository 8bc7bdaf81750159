package vex

import (
	"bytes"
	"cmp"
	"encoding/json"
	"encoding/xml"
	"fmt"
	"io"
	"net/url"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/purl"
)

type cdxDocument struct {
	XMLName     xml.Name  `json:"-"`
	SpecVersion looseText `json:"specVersion" xml:"-"`
	Metadata    struct {
		Timestamp string        `json:"timestamp" xml:"timestamp"`
		Component *cdxComponent `json:"component" xml:"component"`
	} `json:"metadata" xml:"metadata"`
	Components      []cdxComponent     `json:"components" xml:"components>component"`
	Vulnerabilities []cdxVulnerability `json:"vulnerabilities" xml:"vulnerabilities>vulnerability"`
}

type cdxComponent struct {
	Ref        string         `json:"bom-ref" xml:"bom-ref,attr"`
	Name       string         `json:"name" xml:"name"`
	Version    looseText      `json:"version" xml:"version"`
	PURL       string         `json:"purl" xml:"purl"`
	Components []cdxComponent `json:"components" xml:"components>component"`
}

type cdxVulnerability struct {
	ID         string `json:"id" xml:"id"`
	References []struct {
		ID string `json:"id" xml:"id"`
	} `json:"references" xml:"references>reference"`
	Updated  string `json:"updated" xml:"updated"`
	Analysis struct {
		State         string `json:"state" xml:"state"`
		Justification string `json:"justification" xml:"justification"`
		Detail        string `json:"detail" xml:"detail"`
		FirstIssued   string `json:"firstIssued" xml:"firstIssued"`
		LastUpdated   string `json:"lastUpdated" xml:"lastUpdated"`
	} `json:"analysis" xml:"analysis"`
	Affects []cdxTarget `json:"affects" xml:"affects>target"`
}

type cdxTarget struct {
	Ref      string       `json:"ref" xml:"ref"`
	Versions []cdxVersion `json:"versions" xml:"versions>version"`
}

type cdxVersion struct {
	Version looseText `json:"version" xml:"version"`
	Range   string    `json:"range" xml:"range"`
	Status  string    `json:"status" xml:"status"`
}

// versionsUnder returns the listed versions that a status is about. Scanners mark
// every version affected, so the marks count only where some say unaffected.
func (t cdxTarget) versionsUnder(status Status) []cdxVersion {
	isUnaffected := func(v cdxVersion) bool { return keyword(v.Status) == "unaffected" }
	if !slices.ContainsFunc(t.Versions, isUnaffected) {
		return t.Versions
	}
	return slices.DeleteFunc(slices.Clone(t.Versions), func(v cdxVersion) bool { return isUnaffected(v) != status.Suppresses() })
}

func parseCycloneDXJSON(data []byte) ([]Statement, error) {
	var document cdxDocument
	if err := json.Unmarshal(data, &document); err != nil {
		return nil, err
	}
	if version := string(document.SpecVersion); version != "" && !strings.HasPrefix(version, "1.") {
		return nil, fmt.Errorf("unknown CycloneDX version %q", version)
	}
	return document.statements()
}

func parseCycloneDXXML(data []byte) ([]Statement, error) {
	var document cdxDocument
	decoder := xml.NewDecoder(bytes.NewReader(data))
	// The text is UTF-8 by now, whatever its declaration says.
	decoder.CharsetReader = func(_ string, input io.Reader) (io.Reader, error) { return input, nil }
	if err := decoder.Decode(&document); err != nil {
		return nil, err
	}
	if document.XMLName.Local != "bom" {
		return nil, ErrUnknownFormat
	}
	return document.statements()
}

func (d *cdxDocument) statements() ([]Statement, error) {
	byRef := map[string]*cdxComponent{}
	if subject := d.Metadata.Component; subject != nil {
		subject.index(byRef)
	}
	for i := range d.Components {
		d.Components[i].index(byRef)
	}
	var statements []Statement
	for _, written := range d.Vulnerabilities {
		if written.Analysis.State == "" {
			continue // A scanner's report of a vulnerability is nobody's judgement of it.
		}
		statement, err := written.statement(d.Metadata.Timestamp)
		if err != nil {
			return nil, fmt.Errorf("vulnerability %s: %w", written.ID, err)
		}
		for _, target := range written.Affects {
			statement.Products = append(statement.Products, d.products(target, statement.Status, byRef)...)
		}
		statements = append(statements, statement)
	}
	return statements, nil
}

func (c *cdxComponent) index(byRef map[string]*cdxComponent) {
	if c.Ref != "" {
		byRef[c.Ref] = c
	}
	for i := range c.Components {
		c.Components[i].index(byRef)
	}
}

func (c *cdxComponent) component() Component {
	// A bom-ref means nothing outside its document, so it serves only where there is no name.
	return Component{Names: present(c.PURL, cmp.Or(c.Name, c.Ref)), Version: string(c.Version)}
}

func (v *cdxVulnerability) statement(documentTime string) (statement Statement, err error) {
	statement = Statement{IDs: present(v.ID), Justification: keyword(v.Analysis.Justification), Detail: v.Analysis.Detail}
	for _, reference := range v.References {
		statement.IDs = append(statement.IDs, present(reference.ID)...)
	}
	switch keyword(v.Analysis.State) {
	case "not_affected", "false_positive":
		statement.Status = NotAffected
	case "resolved", "resolved_with_pedigree":
		statement.Status = Fixed
	case "exploitable":
		statement.Status = Affected
	case "in_triage":
		statement.Status = UnderInvestigation
	default:
		return Statement{}, fmt.Errorf("CycloneDX has no analysis state %q", v.Analysis.State)
	}
	statement.Time, err = firstTime(v.Analysis.LastUpdated, v.Analysis.FirstIssued, documentTime, v.Updated)
	return statement, err
}

// products resolves a target, once for each version that it lists. A document
// that describes a product speaks of other components only as parts of it.
func (d *cdxDocument) products(target cdxTarget, status Status, byRef map[string]*cdxComponent) []Product {
	ref := strings.TrimSpace(target.Ref)
	component := Component{Names: refNames(ref)}
	if known := byRef[ref]; known != nil {
		component = known.component()
	}
	versions := []string{component.Version}
	if len(target.Versions) > 0 {
		versions = nil
		for _, listed := range target.versionsUnder(status) {
			versions = append(versions, present(string(listed.Version), listed.Range)...)
		}
	}
	products := make([]Product, len(versions))
	for i, version := range versions {
		component.Version = version
		products[i] = Product{Component: component}
		if subject := d.Metadata.Component; subject != nil && subject != byRef[ref] && subject.PURL != ref {
			products[i] = Product{Component: subject.component(), Subcomponents: []Component{component}}
		}
	}
	return products
}

// refNames also gives the fragment of a link into another BOM, if that is a purl.
func refNames(ref string) []string {
	_, fragment, isLink := strings.Cut(ref, "#")
	if !isLink || !strings.HasPrefix(ref, "urn:cdx:") {
		return present(ref)
	}
	// A purl that stands there as it is must keep its own escapes.
	verbatim := strings.HasPrefix(fragment, "pkg:") && strings.Contains(fragment, "/")
	if decoded, err := url.PathUnescape(fragment); err == nil && !verbatim {
		fragment = decoded
	}
	if !purl.Is(fragment) {
		return present(ref)
	}
	return present(fragment, ref)
}
