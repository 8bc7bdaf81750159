package vex

import (
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
)

type openVEXDocument struct {
	Context     string             `json:"@context"`
	Timestamp   string             `json:"timestamp"`
	LastUpdated string             `json:"last_updated"`
	Statements  []openVEXStatement `json:"statements"`
}

type openVEXStatement struct {
	Vulnerability openVEXVulnerability `json:"vulnerability"`
	Timestamp     string               `json:"timestamp"`
	LastUpdated   string               `json:"last_updated"`
	Products      []openVEXComponent   `json:"products"`
	// Subcomponents stood beside the products before version 0.2.
	Subcomponents   []openVEXComponent `json:"subcomponents"`
	Status          string             `json:"status"`
	StatusNotes     string             `json:"status_notes"`
	Justification   string             `json:"justification"`
	ImpactStatement string             `json:"impact_statement"`
}

type openVEXVulnerability struct {
	ID      string   `json:"@id"`
	Name    string   `json:"name"`
	Aliases []string `json:"aliases"`
}

// UnmarshalJSON also takes the bare name of versions before 0.2.
func (v *openVEXVulnerability) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		return json.Unmarshal(data, &v.Name)
	}
	type plain openVEXVulnerability
	return json.Unmarshal(data, (*plain)(v))
}

type openVEXComponent struct {
	ID          string `json:"@id"`
	Identifiers struct {
		PURL  string `json:"purl"`
		CPE22 string `json:"cpe22"`
		CPE23 string `json:"cpe23"`
	} `json:"identifiers"`
	Subcomponents []openVEXComponent `json:"subcomponents"`
}

// UnmarshalJSON also takes the bare id of versions before 0.2.
func (c *openVEXComponent) UnmarshalJSON(data []byte) error {
	if data[0] == '"' {
		return json.Unmarshal(data, &c.ID)
	}
	type plain openVEXComponent
	return json.Unmarshal(data, (*plain)(c))
}

func (c openVEXComponent) component() Component {
	return Component{Names: present(c.Identifiers.PURL, c.ID, c.Identifiers.CPE23, c.Identifiers.CPE22)}
}

func parseOpenVEX(data []byte) ([]Statement, error) {
	var document openVEXDocument
	if err := json.Unmarshal(data, &document); err != nil {
		return nil, err
	}
	if _, version, ok := strings.Cut(document.Context, "/ns/v"); ok && !strings.HasPrefix(version, "0.") {
		return nil, fmt.Errorf("unknown OpenVEX version %q", version)
	}
	statements := make([]Statement, len(document.Statements))
	for i, written := range document.Statements {
		var err error
		if statements[i], err = written.statement(&document); err != nil {
			return nil, fmt.Errorf("statement %d: %w", i+1, err)
		}
	}
	return statements, nil
}

func (s openVEXStatement) statement(document *openVEXDocument) (Statement, error) {
	// An @id is an address that ends in the name, or the name itself.
	address := s.Vulnerability.ID
	name := cmp.Or(s.Vulnerability.Name, address[strings.LastIndexByte(address, '/')+1:])
	statement := Statement{
		IDs:           present(append([]string{name}, s.Vulnerability.Aliases...)...),
		Status:        Status(keyword(s.Status)),
		Justification: keyword(s.Justification),
		Detail:        cmp.Or(s.ImpactStatement, s.StatusNotes),
	}
	if len(statement.IDs) == 0 {
		return Statement{}, errors.New("it names no vulnerability")
	}
	if !slices.Contains([]Status{NotAffected, Affected, Fixed, UnderInvestigation}, statement.Status) {
		return Statement{}, fmt.Errorf("the status %q is none of not_affected, affected, fixed and under_investigation", s.Status)
	}
	for _, written := range s.Products {
		product := Product{Component: written.component()}
		for _, part := range slices.Concat(written.Subcomponents, s.Subcomponents) {
			product.Subcomponents = append(product.Subcomponents, part.component())
		}
		statement.Products = append(statement.Products, product)
	}
	var err error
	statement.Time, err = firstTime(s.LastUpdated, s.Timestamp, document.Timestamp, document.LastUpdated)
	return statement, err
}
