package scan

import (
	"fmt"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/vex"
)

// VEX is an OpenVEX, CycloneDX or CSAF document.
type VEX struct {
	// Path and Data are what it was parsed from.
	Path string
	Data []byte

	document *vex.Document
}

// ReadVEX reads a VEX file.
func ReadVEX(path string) (*VEX, error) { return load(path, ParseVEX) }

// ParseVEX reads a VEX document, whose format it knows by its content.
func ParseVEX(name string, data []byte) (*VEX, error) {
	statements, err := decode(name, data, "VEX is read as OpenVEX, CycloneDX or CSAF", vex.Parse)
	if err != nil {
		return nil, err
	}
	return &VEX{Path: name, Data: data, document: vex.NewDocument(name, statements)}, nil
}

// Statements counts the judgements in the document.
func (v *VEX) Statements() int { return v.document.Len() }

func (m *match) applyVEX(c *Suppressed, opts Options) {
	if len(opts.VEX) == 0 {
		return
	}
	documents := make([]*vex.Document, len(opts.VEX))
	for i, v := range opts.VEX {
		documents[i] = v.document
	}
	subject := m.file.Subject
	target := vex.Target{
		Flaw: c.Names(), Ecosystem: c.Ecosystem, Name: c.Name, Version: c.Version, Binaries: c.Binaries, IDs: m.pkg.IDs,
		Subjects: []vex.Subject{{Names: slices.Concat([]string{subject.Name}, subject.IDs), Version: subject.Version}},
	}
	for _, product := range opts.VEXProducts {
		target.Subjects = append(target.Subjects, vex.NamedSubject(product))
	}

	ruling, passedOver := vex.Decide(documents, target)
	for _, why := range passedOver {
		opts.Logger.Debug(fmt.Sprintf("%s: the statement on %s does not apply to %s %s in %s: %s",
			why.Document, why.Statement.IDs[0], c.Name, c.Version, c.Source, why.Reason))
	}
	if ruling == nil {
		return
	}
	said := ruling.Statement
	c.VEXStatus = string(said.Status)
	reason := strings.Join(slices.DeleteFunc([]string{string(said.Status), said.Justification, said.Detail}, func(s string) bool { return s == "" }), ": ")
	if !said.Status.Suppresses() {
		c.Notes = append(c.Notes, "the latest VEX statement says "+reason)
		return
	}
	c.Suppression = Suppression{By: ByVEX, Path: ruling.Document, Reason: reason, Status: string(said.Status), Justification: said.Justification}
}
