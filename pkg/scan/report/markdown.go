package report

import (
	"bufio"
	"cmp"
	"fmt"
	"io"
	"slices"
	"strings"

	"github.com/larder-cli/larder/internal/plaintext"
	"github.com/larder-cli/larder/pkg/scan"
)

func writeMarkdown(w io.Writer, r *scan.Report) error {
	out := markdownWriter{bufio.NewWriter(w)}
	out.printf("# Vulnerability scan\n\n**%s**\n", r.Summary())
	if len(r.Errors) > 0 {
		out.printf("\n## Errors\n\n")
	}
	for _, problem := range r.Errors {
		out.printf("- %s\n", markdownText(problem.Message))
	}
	out.findings(r.Findings)
	if len(r.Suppressed) > 0 {
		out.table("Suppressed", "Advisory", "Package", "Source", "By", "Reason")
	}
	for i := range r.Suppressed {
		s := &r.Suppressed[i]
		out.row(markdownAdvisory(s.ID), markdownName(s.Name+" "+s.Version), markdownName(s.Source), string(s.By), markdownText(s.Reason))
	}
	for i, s := range gaps(r) {
		if i == 0 {
			out.table("Not checked", "Package", "Source", "Reason")
		}
		out.row(markdownName(strings.TrimSpace(s.Name+" "+s.Version)), markdownName(place(s.Source, s.Line)), markdownText(s.Reason))
	}
	for i, p := range r.Packages {
		if i == 0 {
			out.table("Checked", "Package", "Ecosystem", "Source")
		}
		out.row(markdownName(p.Name+" "+p.Version), markdownText(p.Ecosystem), markdownName(place(p.Source, p.Line)))
	}
	if len(r.Feeds) > 0 {
		out.printf("\n## Data\n\n")
	}
	for _, feed := range r.Feeds {
		out.printf("- %s\n", markdownText(provenance(feed)))
	}
	return out.Flush()
}

// markdownWriter leaves a failed write for Flush to report.
type markdownWriter struct{ *bufio.Writer }

func (m markdownWriter) printf(format string, args ...any) { fmt.Fprintf(m, format, args...) }

func (m markdownWriter) row(cells ...string) { m.printf("| %s |\n", strings.Join(cells, " | ")) }

func (m markdownWriter) table(heading string, columns ...string) {
	m.printf("\n## %s\n\n", heading)
	m.row(columns...)
	m.printf("|%s\n", strings.Repeat("---|", len(columns)))
}

func (m markdownWriter) findings(findings []scan.Finding) {
	for i := range findings {
		f := &findings[i]
		if i == 0 || f.Source != findings[i-1].Source {
			m.table(markdownName(f.Source), "Severity", "Package", "Advisory", "Fixed in", "Upgrade to", "Summary")
		}
		severity, subject := f.Label(), markdownName(f.Name+" "+f.Version)
		if f.Score > 0 {
			severity += fmt.Sprintf(" %.1f", f.Score)
		}
		if f.Dev {
			subject += " dev"
		}
		if origin := f.Origin(); origin != "" {
			subject += " (" + markdownText(origin) + ")"
		}
		summary := strings.Join(slices.Concat([]string{f.Summary}, remarks(f)), "; ")
		m.row(severity, subject, markdownAdvisory(f.ID), cmp.Or(markdownName(f.Fixed), "no fix"), markdownName(f.Upgrade), markdownText(summary))
	}
}

func markdownAdvisory(id string) string {
	if address := advisoryURL(id); address != "" {
		return "[" + markdownText(id) + "](" + address + ")"
	}
	return id
}

// markdownName sets a name as code, where it can be copied, unless it could break out of that.
func markdownName(name string) string {
	if name = plaintext.Line(name); name == "" || strings.ContainsAny(name, "`|\\<[") {
		return markdownText(name)
	}
	return "`" + name + "`"
}

// markdownText also keeps a forge from seeing a link, a mention or a reference in the text.
func markdownText(text string) string {
	const zeroWidthSpace = "&#8203;"
	var escaped strings.Builder
	text = plaintext.Line(text)
	for i, r := range text {
		switch {
		case r == '<':
			escaped.WriteString("&lt;")
		case r == '>':
			escaped.WriteString("&gt;")
		case r == '&':
			escaped.WriteString("&amp;")
		case r == '@':
			escaped.WriteString("@" + zeroWidthSpace)
		case r == '#':
			escaped.WriteString(`\#` + zeroWidthSpace)
		case strings.ContainsRune("\\`*_[]|~$", r), i == 0 && (r == '-' || r == '+'),
			r == ':' && strings.HasPrefix(text[i:], "://"), r == '.' && strings.HasSuffix(text[:i], "www"):
			escaped.WriteString(`\` + string(r))
		default:
			escaped.WriteRune(r)
		}
	}
	return escaped.String()
}
