package scan

import (
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/larder-cli/larder/internal/wording"
)

// Count is the number of findings that have one [Finding.Label].
type Count struct {
	Label    string
	Findings int
}

// Counts returns the number of findings under every label, the worst first.
func (r *Report) Counts() []Count {
	counts := []Count{{Label: "malware"}, {Label: "denied"}, {Label: "critical"}, {Label: "high"}, {Label: "medium"}, {Label: "low"}, {Label: "unknown"}}
	for i := range r.Findings {
		label := r.Findings[i].Label()
		counts[slices.IndexFunc(counts, func(c Count) bool { return c.Label == label })].Findings++
	}
	return counts
}

// Summary words the report's counts on one line. It starts with "no findings" only if the scan is whole.
func (r *Report) Summary() string {
	checked, gaps := 0, 0
	for _, file := range r.Files {
		checked += file.Checked
	}
	for i := range r.Skipped {
		if r.Skipped[i].Gap() {
			gaps++
		}
	}
	line := fmt.Sprintf("%s; %s checked in %s", r.outcome(), wording.Count(checked, "package"), wording.Count(len(r.Files), "file"))
	for _, part := range []struct {
		count int
		what  string
	}{{len(r.Suppressed), "suppressed"}, {gaps, "skipped"}, {len(r.Skipped) - gaps, "local or ignored"}} {
		if part.count > 0 {
			line += fmt.Sprintf(", %d %s", part.count, part.what)
		}
	}
	return line
}

func (r *Report) outcome() string {
	var labels []string
	for _, count := range r.Counts() {
		if count.Findings > 0 {
			labels = append(labels, strconv.Itoa(count.Findings)+" "+count.Label)
		}
	}
	found := wording.Count(len(r.Findings), "finding")
	if len(labels) > 0 {
		found += " (" + strings.Join(labels, ", ") + ")"
	}
	switch {
	case len(r.Errors) > 0:
		return "incomplete scan: " + wording.Count(len(r.Errors), "error") + ", " + found
	case len(r.Findings) == 0:
		return "no findings"
	}
	return found
}

// Origin words [Finding.Via]: "direct", "via express, qs", both, or "" without a graph.
func (f *Finding) Origin() string {
	switch {
	case len(f.Via) == 0:
		return ""
	case f.Via[0] != f.Name:
		return "via " + strings.Join(f.Via, ", ")
	case len(f.Via) == 1:
		return "direct"
	}
	return "direct and via " + strings.Join(f.Via[1:], ", ")
}
