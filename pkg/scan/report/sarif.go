package report

import (
	"cmp"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/url"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/larder-cli/larder/internal/plaintext"
	"github.com/larder-cli/larder/pkg/osv"
	"github.com/larder-cli/larder/pkg/scan"
)

// sarifTextLimit is the longest description that GitHub takes.
const sarifTextLimit = 1024

func newSARIF(r *scan.Report, opts Options) sarifLog {
	run := sarifRun{Results: []sarifResult{}, Invocations: []sarifInvocation{newInvocation(r, opts)}}
	run.Tool.Driver = sarifDriver{Name: toolName, Version: opts.Version, Rules: []sarifRule{}}
	run.Properties.Feeds = r.Feeds

	rules, worst := map[string]int{}, map[string]float64{}
	for _, f := range everyFinding(r) {
		at, known := rules[f.ID]
		if !known {
			at, rules[f.ID] = len(rules), len(rules)
			run.Tool.Driver.Rules = append(run.Tool.Driver.Rules, sarifRule{})
		}
		// A record may rate its packages differently, and a rule has one rating.
		if score := securitySeverity(&f.Finding); !known || score > worst[f.ID] {
			run.Tool.Driver.Rules[at], worst[f.ID] = newRule(&f.Finding), score
		}
		run.Results = append(run.Results, newResult(&f, at, opts))
	}
	return sarifLog{Schema: "https://json.schemastore.org/sarif-2.1.0.json", Version: "2.1.0", Runs: []sarifRun{run}}
}

func newRule(f *scan.Finding) sarifRule {
	summary, names := cmp.Or(f.Summary, f.ID), ""
	if f.ID == scan.DeniedID {
		summary = "The policy denies this package"
	}
	if others := otherNames(f); len(others) > 0 {
		names = " (also known as " + strings.Join(others, ", ") + ")"
	}
	rule := sarifRule{
		ID: f.ID, HelpURI: advisoryURL(f.ID),
		Short: sarifMessage(summary), Full: sarifMessage(summary + names), Help: sarifMessage(summary + names + " " + advisoryURL(f.ID)),
	}
	rule.Help.Markdown = markdownAdvisory(f.ID) + ": " + markdownText(summary+names)
	rule.Configuration.Level = sarifLevel(f)
	rule.Properties.Tags = []string{"security", f.Label()}
	rule.Properties.SecuritySeverity = strconv.FormatFloat(securitySeverity(f), 'f', 1, 64)
	return rule
}

// securitySeverity is the score, or without one the start of the band that GitHub gives the severity's name.
// What has no severity fails a scan at every threshold, so it counts as high.
func securitySeverity(f *scan.Finding) float64 {
	switch {
	case f.Malware:
		return 10
	case f.Score > 0:
		return f.Score
	case f.Severity == osv.SeverityCritical:
		return 9
	case f.Severity == osv.SeverityMedium:
		return 4
	case f.Severity == osv.SeverityLow:
		return 1
	}
	return 7
}

func sarifLevel(f *scan.Finding) string {
	switch f.Label() {
	case "low":
		return "note"
	case "medium":
		return "warning"
	}
	return "error"
}

func newResult(f *scan.Suppressed, rule int, opts Options) sarifResult {
	subject := f.Name + " " + f.Version
	if origin := f.Origin(); origin != "" {
		subject += " (" + origin + ")"
	}
	text := fmt.Sprintf("%s: %s. %s", subject, strings.TrimSuffix(cmp.Or(f.Summary, f.ID), "."), advice(&f.Finding))
	if others := remarks(&f.Finding); len(others) > 0 {
		text += " Note: " + strings.Join(others, "; ") + "."
	}
	location := newLocation(f.Source, f.Line, opts)
	result := sarifResult{RuleID: f.ID, RuleIndex: rule, Level: sarifLevel(&f.Finding), Message: sarifMessage(text), Locations: []sarifLocation{location}}

	// The line is left out, so that an alert survives edits elsewhere in the lockfile.
	sum := sha256.Sum256([]byte(strings.Join([]string{location.Physical.Artifact.URI, f.Ecosystem, f.Name, f.Version, f.ID}, "\x00")))
	result.Fingerprints.LineHash = hex.EncodeToString(sum[:16])
	result.Properties.PURL = packageURL(f.Package.Package)
	if f.By != "" {
		result.Suppressions = []sarifSuppression{{Kind: "external", Status: "accepted", Justification: plaintext.Line(setAsideBy(&f.Suppression))}}
	}
	return result
}

func newLocation(source string, line int, opts Options) (location sarifLocation) {
	path := "stdin"
	if source != "-" {
		path = filepath.ToSlash(opts.RepositoryPath(source))
	}
	// A colon in the first segment would be read as the end of a scheme.
	location.Physical.Artifact.URI = strings.ReplaceAll((&url.URL{Path: path}).EscapedPath(), ":", "%3A")
	location.Physical.Artifact.Base = "%SRCROOT%"
	location.Physical.Region.StartLine = max(line, 1)
	return location
}

func newInvocation(r *scan.Report, opts Options) sarifInvocation {
	invocation := sarifInvocation{Successful: len(r.Errors) == 0, ExitCode: int(r.Verdict())}
	notify := func(level, text, source string, line int) {
		notification := sarifNotification{Level: level, Message: sarifMessage(text)}
		if source != "" {
			notification.Locations = []sarifLocation{newLocation(source, line, opts)}
		}
		invocation.Notifications = append(invocation.Notifications, notification)
	}
	for _, problem := range r.Errors {
		notify("error", problem.Message, problem.Source, problem.Line)
	}
	for _, s := range gaps(r) {
		notify("warning", s.Name+" was not checked: "+s.Reason, s.Source, s.Line)
	}
	return invocation
}

// sarifMessage parts "](", because even SARIF's plain text has links.
func sarifMessage(text string) sarifText {
	text = strings.ReplaceAll(strings.TrimSpace(plaintext.Line(text)), "](", "] (")
	if len(text) > sarifTextLimit {
		text = strings.ToValidUTF8(text[:sarifTextLimit-len("…")], "") + "…"
	}
	return sarifText{Text: text}
}
