package report

import (
	"cmp"
	"encoding/hex"
	"io"
	"net/url"
	"slices"
	"strings"
	"time"

	"github.com/larder-cli/larder/internal/plaintext"
	"github.com/larder-cli/larder/pkg/internal/vex"
	"github.com/larder-cli/larder/pkg/scan"
)

type vexDocument struct {
	Context    string         `json:"@context"`
	ID         string         `json:"@id"`
	Author     string         `json:"author"`
	Timestamp  time.Time      `json:"timestamp"`
	Version    int            `json:"version"`
	Tooling    string         `json:"tooling"`
	Statements []vexStatement `json:"statements"`
}

type vexStatement struct {
	Vulnerability struct {
		Name        string   `json:"name"`
		Description string   `json:"description,omitempty"`
		Aliases     []string `json:"aliases,omitempty"`
	} `json:"vulnerability"`
	Products      []vexComponent `json:"products,omitempty"`
	Status        vex.Status     `json:"status"`
	Notes         string         `json:"status_notes,omitempty"`
	Justification string         `json:"justification,omitempty"`
	Impact        string         `json:"impact_statement,omitempty"`
	Action        string         `json:"action_statement,omitempty"`
}

type vexComponent struct {
	ID            string         `json:"@id"`
	Subcomponents []vexComponent `json:"subcomponents,omitempty"`
}

func writeOpenVEX(w io.Writer, r *scan.Report, opts Options) error {
	// OpenVEX has no other place for how the scan went.
	tooling := []string{strings.TrimSpace(toolName + " " + opts.Version), r.Summary()}
	for _, feed := range r.Feeds {
		tooling = append(tooling, provenance(feed))
	}
	document := vexDocument{
		Context: "https://openvex.dev/ns/v0.2.0", Author: toolName, Timestamp: opts.Now, Version: 1,
		Tooling: strings.Join(tooling, "; "), Statements: []vexStatement{},
	}
	subjects := map[string]string{}
	for _, file := range r.Files {
		subjects[file.Source] = asIRI(file.Subject)
	}
	// Findings that stand come first, so no statement clears what stands in another file.
	stated := map[[3]string]bool{}
	for _, f := range everyFinding(r) {
		subject, part := subjects[f.Source], packageURL(f.Package.Package)
		if key := [3]string{f.ID, subject, part}; f.ID != scan.DeniedID && !stated[key] {
			stated[key] = true
			document.Statements = append(document.Statements, newStatement(&f, subject, part))
		}
	}
	if len(document.Statements) == 0 {
		document.Statements = append(document.Statements, noFlawStatement(r))
	}
	var err error
	if document.ID, err = contentURN(document); err != nil {
		return err
	}
	return plaintext.WriteJSON(w, document, jsonIndent)
}

// noFlawStatement is there because OpenVEX requires a statement. No advisory has its name, so it clears nothing.
func noFlawStatement(r *scan.Report) vexStatement {
	statement := vexStatement{Status: vex.NotAffected, Impact: "No advisory affects the packages that were checked."}
	if len(r.Errors) > 0 {
		statement = vexStatement{Status: vex.UnderInvestigation, Notes: r.Summary()}
	}
	statement.Vulnerability.Name = "NONE"
	var products []string
	for _, file := range r.Files {
		products = append(products, cmp.Or(asIRI(file.Subject), "urn:larder:file:"+url.PathEscape(file.Source)))
	}
	slices.Sort(products)
	for _, id := range slices.Compact(products) {
		statement.Products = append(statement.Products, vexComponent{ID: id})
	}
	return statement
}

// newStatement says "affected" unless VEX said otherwise: a policy or a baseline only accepts a risk.
func newStatement(f *scan.Suppressed, subject, part string) vexStatement {
	statement := vexStatement{Products: []vexComponent{{ID: part}}}
	if subject != "" {
		statement.Products = []vexComponent{{ID: subject, Subcomponents: statement.Products}}
	}
	statement.Vulnerability.Name, statement.Vulnerability.Description, statement.Vulnerability.Aliases = f.ID, f.Summary, otherNames(&f.Finding)
	notes := remarks(&f.Finding)
	if f.By != "" {
		notes = append(notes, setAsideBy(&f.Suppression))
	}
	statement.Notes = strings.Join(notes, "; ")

	switch statement.Status = vex.Status(f.Status); statement.Status {
	case vex.Fixed:
	case vex.NotAffected:
		statement.Justification, statement.Impact = vex.OpenVEXJustification(f.Justification), f.Reason
	default:
		statement.Status, statement.Action = vex.Affected, advice(&f.Finding)
	}
	return statement
}

// asIRI escapes what an SBOM's author left in a purl and no IRI may hold.
func asIRI(written string) string {
	var escaped strings.Builder
	for _, b := range []byte(written) {
		if b <= ' ' || b > '~' || strings.IndexByte("\"<>\\^`{|}[]", b) >= 0 {
			escaped.WriteString("%" + strings.ToUpper(hex.EncodeToString([]byte{b})))
		} else {
			escaped.WriteByte(b)
		}
	}
	return escaped.String()
}
