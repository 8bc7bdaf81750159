// Package report writes the result of a scan for other tools and for people.
//
// Text from advisories and lockfiles stays text in every format, and every
// format says so if the scan was not whole.
package report

import (
	"cmp"
	"encoding/json"
	"fmt"
	"io"
	"net/url"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/google/uuid"

	"github.com/larder-cli/larder/internal/plaintext"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/purl"
	"github.com/larder-cli/larder/pkg/osv"
	"github.com/larder-cli/larder/pkg/scan"
)

// Format is a way to write a report.
type Format string

// The formats.
const (
	JSON  Format = "json"
	SARIF Format = "sarif"
	// CycloneDX lists the packages without findings only if the scan kept them: see [scan.Options.AllPackages].
	CycloneDX Format = "cyclonedx"
	OpenVEX   Format = "openvex"
	Markdown  Format = "markdown"
	HTML      Format = "html"
)

// Formats lists all that [Write] takes.
func Formats() []Format { return []Format{JSON, SARIF, CycloneDX, OpenVEX, Markdown, HTML} }

// Options say what a report does not know of itself.
type Options struct {
	// Version is that of the program.
	Version string
	// Now is the document's time. Equal reports at an equal time give equal bytes.
	Now time.Time
	// RepositoryPath, if set, turns a source into the path from its repository's root, for SARIF.
	RepositoryPath func(source string) string
}

const (
	toolName   = "larder"
	jsonIndent = "  "
)

// Write writes a report in a format.
func Write(w io.Writer, format Format, r *scan.Report, opts Options) error {
	opts.Now = opts.Now.UTC().Truncate(time.Second)
	if opts.RepositoryPath == nil {
		opts.RepositoryPath = filepath.Clean
	}
	switch format {
	case JSON:
		return plaintext.WriteJSON(w, r, jsonIndent)
	case SARIF:
		return plaintext.WriteJSON(w, newSARIF(r, opts), jsonIndent)
	case CycloneDX:
		return writeCycloneDX(w, r, opts)
	case OpenVEX:
		return writeOpenVEX(w, r, opts)
	case Markdown:
		return writeMarkdown(w, r)
	case HTML:
		return writeHTML(w, r, opts)
	}
	return fault.Invalid.Errorf("%q is not a format of reports", format)
}

// everyFinding lists those that stand, which have no suppression, and then the others.
func everyFinding(r *scan.Report) []scan.Suppressed {
	all := make([]scan.Suppressed, len(r.Findings), len(r.Findings)+len(r.Suppressed))
	for i := range r.Findings {
		all[i].Finding = r.Findings[i]
	}
	return append(all, r.Suppressed...)
}

func gaps(r *scan.Report) []scan.Skipped {
	return slices.DeleteFunc(slices.Clone(r.Skipped), func(s scan.Skipped) bool { return !s.Gap() })
}

func otherNames(f *scan.Finding) []string {
	return slices.DeleteFunc(f.Names(), func(name string) bool { return name == f.ID })
}

// advisoryURL is empty for a finding that has no record.
func advisoryURL(id string) string {
	if id == scan.DeniedID {
		return ""
	}
	return "https://osv.dev/vulnerability/" + url.PathEscape(id)
}

func packageURL(p osv.Package) string { return purl.Format(p.Ecosystem, p.Name, p.Version) }

// advice says in a sentence what to do about a finding.
func advice(f *scan.Finding) string {
	switch {
	case f.Malware, f.ID == scan.DeniedID:
		return "Remove " + f.Name + "."
	case f.Fixed == "":
		return "No version of " + f.Name + " is known to fix this."
	case f.Upgrade == "" || f.Upgrade == f.Fixed:
		return fmt.Sprintf("Upgrade %s to %s.", f.Name, f.Fixed)
	}
	return fmt.Sprintf("Upgrade %s to %s, or to %s to clear all its findings.", f.Name, f.Fixed, f.Upgrade)
}

// remarks lists what else a reader should know of a finding.
func remarks(f *scan.Finding) []string {
	var all []string
	if f.Reachability != "" {
		all = append(all, "reachability: "+string(f.Reachability))
	}
	if len(f.Binaries) > 0 {
		all = append(all, "installed as "+strings.Join(f.Binaries, ", "))
	}
	return append(all, f.Notes...)
}

func setAsideBy(s *scan.Suppression) string {
	return fmt.Sprintf("set aside by %s (%s): %s", s.By, s.Path, s.Reason)
}

func place(source string, line int) string {
	if line == 0 {
		return source
	}
	return source + ":" + strconv.Itoa(line)
}

// provenance says where one ecosystem's advisories came from and how old they are.
func provenance(s osv.Source) string {
	asOf := ""
	if !s.AsOf.IsZero() {
		asOf = s.AsOf.UTC().Format(time.RFC3339)
	}
	return fmt.Sprintf("%s advisories from %s, as of %s", s.Ecosystem, s.Origin, cmp.Or(asOf, "an unknown time"))
}

// contentURN names a document after its content.
func contentURN(document any) (string, error) {
	content, err := json.Marshal(document)
	return uuid.NewSHA1(uuid.NameSpaceURL, content).URN(), err
}
