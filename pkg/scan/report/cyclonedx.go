package report

import (
	"io"
	"slices"
	"strconv"
	"time"

	"github.com/larder-cli/larder/internal/plaintext"
	"github.com/larder-cli/larder/pkg/internal/purl"
	"github.com/larder-cli/larder/pkg/internal/vex"
	"github.com/larder-cli/larder/pkg/scan"
)

type cdxBOM struct {
	Format       string `json:"bomFormat"`
	SpecVersion  string `json:"specVersion"`
	SerialNumber string `json:"serialNumber"`
	Version      int    `json:"version"`
	Metadata     struct {
		Timestamp time.Time `json:"timestamp"`
		Tools     struct {
			Components []cdxComponent `json:"components"`
		} `json:"tools"`
		Component  *cdxComponent `json:"component,omitempty"`
		Properties []cdxProperty `json:"properties"`
	} `json:"metadata"`
	Components      []cdxComponent     `json:"components"`
	Compositions    []cdxComposition   `json:"compositions,omitempty"`
	Vulnerabilities []cdxVulnerability `json:"vulnerabilities"`

	byRef map[string]int
}

type cdxComponent struct {
	Ref        string        `json:"bom-ref,omitempty"`
	Type       string        `json:"type"`
	Name       string        `json:"name"`
	Version    string        `json:"version,omitempty"`
	PURL       string        `json:"purl,omitempty"`
	Properties []cdxProperty `json:"properties,omitempty"`
}

type cdxProperty struct {
	Name  string `json:"name"`
	Value string `json:"value"`
}

type cdxComposition struct {
	Aggregate string `json:"aggregate"`
}

type cdxVulnerability struct {
	ID             string         `json:"id"`
	Source         cdxSource      `json:"source"`
	References     []cdxReference `json:"references,omitempty"`
	Ratings        []cdxRating    `json:"ratings"`
	Description    string         `json:"description,omitempty"`
	Recommendation string         `json:"recommendation"`
	Analysis       cdxAnalysis    `json:"analysis,omitzero"`
	Affects        []cdxTarget    `json:"affects"`
	Properties     []cdxProperty  `json:"properties,omitempty"`
}

type cdxSource struct {
	Name string `json:"name"`
	URL  string `json:"url"`
}

type cdxReference struct {
	ID     string    `json:"id"`
	Source cdxSource `json:"source"`
}

type cdxRating struct {
	Score    float64 `json:"score,omitempty"`
	Severity string  `json:"severity"`
}

type cdxAnalysis struct {
	State         string `json:"state,omitempty"`
	Justification string `json:"justification,omitempty"`
	Detail        string `json:"detail,omitempty"`
}

type cdxTarget struct {
	Ref string `json:"ref"`
}

func writeCycloneDX(w io.Writer, r *scan.Report, opts Options) error {
	bom := &cdxBOM{
		Format: "CycloneDX", SpecVersion: "1.6", Version: 1,
		Components: []cdxComponent{}, Vulnerabilities: []cdxVulnerability{}, byRef: map[string]int{},
	}
	bom.describe(r, opts)
	for i := range r.Packages {
		bom.list(&r.Packages[i])
	}
	// Findings that stand come first, so no analysis clears what stands in another file.
	stated := map[[2]string]bool{}
	for _, f := range everyFinding(r) {
		component := bom.list(&f.Package)
		if key := [2]string{f.ID, component.Ref}; f.ID == scan.DeniedID {
			component.note("denied", f.Summary)
		} else if !stated[key] {
			stated[key] = true
			bom.Vulnerabilities = append(bom.Vulnerabilities, newVulnerability(&f, component.Ref))
		}
	}
	for i, s := range gaps(r) {
		bom.Components = append(bom.Components, cdxComponent{
			Ref: "skipped-" + strconv.Itoa(i+1), Type: "library", Name: s.Name,
			Properties: []cdxProperty{property("source", place(s.Source, s.Line)), property("skipped", s.Reason)},
		})
	}
	var err error
	if bom.SerialNumber, err = contentURN(bom); err != nil {
		return err
	}
	return plaintext.WriteJSON(w, bom, jsonIndent)
}

func (b *cdxBOM) describe(r *scan.Report, opts Options) {
	meta := &b.Metadata
	meta.Timestamp = opts.Now
	meta.Tools.Components = []cdxComponent{{Type: "application", Name: toolName, Version: opts.Version}}
	if len(r.Files) > 0 && !slices.ContainsFunc(r.Files, func(f scan.File) bool { return f.Subject != r.Files[0].Subject }) {
		if subject, err := purl.Parse(r.Files[0].Subject); err == nil {
			meta.Component = &cdxComponent{Ref: "subject", Type: "application", Name: subject.Path(), Version: subject.Version, PURL: r.Files[0].Subject}
		}
	}
	meta.Properties = []cdxProperty{property("summary", r.Summary())}
	for _, feed := range r.Feeds {
		meta.Properties = append(meta.Properties, property("feed", provenance(feed)))
	}
	for _, problem := range r.Errors {
		meta.Properties = append(meta.Properties, property("error", problem.Message))
		b.Compositions = []cdxComposition{{Aggregate: "incomplete"}}
	}
}

// list returns the component of a package, which it adds if it is new.
func (b *cdxBOM) list(p *scan.Package) *cdxComponent {
	ref := packageURL(p.Package)
	at, listed := b.byRef[ref]
	if !listed {
		at, b.byRef[ref] = len(b.Components), len(b.Components)
		b.Components = append(b.Components, cdxComponent{Ref: ref, Type: "library", Name: p.Name, Version: p.Version, PURL: ref})
	}
	b.Components[at].note("source", place(p.Source, p.Line))
	return &b.Components[at]
}

func (c *cdxComponent) note(name, value string) {
	if added := property(name, value); !slices.Contains(c.Properties, added) {
		c.Properties = append(c.Properties, added)
	}
}

func property(name, value string) cdxProperty {
	return cdxProperty{Name: toolName + ":" + name, Value: value}
}

func newVulnerability(f *scan.Suppressed, ref string) cdxVulnerability {
	v := cdxVulnerability{
		ID: f.ID, Source: cdxSource{Name: "OSV", URL: advisoryURL(f.ID)}, Description: f.Summary, Recommendation: advice(&f.Finding),
		Ratings: []cdxRating{{Score: f.Score, Severity: f.Severity.String()}}, Affects: []cdxTarget{{Ref: ref}},
	}
	for _, name := range otherNames(&f.Finding) {
		v.References = append(v.References, cdxReference{ID: name, Source: cdxSource{Name: "OSV", URL: advisoryURL(name)}})
	}
	if f.Malware {
		v.Properties = append(v.Properties, property("malware", "true"))
	}
	for _, remark := range remarks(&f.Finding) {
		v.Properties = append(v.Properties, property("note", remark))
	}
	if f.By != "" {
		v.Analysis.Detail = setAsideBy(&f.Suppression)
	}
	// A policy or a baseline only accepts a risk, and so gives no state.
	if status := vex.Status(f.Status); status == vex.Fixed {
		v.Analysis.State = "resolved"
	} else if status == vex.NotAffected {
		v.Analysis.State, v.Analysis.Justification = "not_affected", vex.CycloneDXJustification(f.Justification)
	}
	return v
}
