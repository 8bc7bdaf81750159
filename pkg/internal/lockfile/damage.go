package lockfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/doctree"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

// A file of lines stays well formed when its end is lost. The loss shows in a
// missing closing section, or in dependencies that lead nowhere.

// looksCut reports whether a file that lacks its end was cut short, and not
// written so by hand.
func looksCut(text string, l *listing.Listing) bool {
	return endsMidLine(text) || len(l.Entries) == 0 || len(l.Entries) > listing.HandWritten
}

func endsMidLine(text string) bool { return openLine(text) != "" }

// openLine returns what follows the last line end, trimmed.
func openLine(text string) string {
	return strings.TrimSpace(text[strings.LastIndexByte(text, '\n')+1:])
}

// parseYAML also refuses a text that stops in a key, or before a key's value.
func parseYAML(text string) (doctree.Node, error) {
	if line := openLine(text); line != "" && !strings.Contains(line, ": ") && !hasAnyPrefix(line, "- ", "#", "---", "...") && !strings.HasSuffix(line, "}") {
		return doctree.Node{}, listing.Truncated(text, "it stops in the middle of a line")
	}
	return doctree.ParseYAML(text)
}

// checkWhole serves a sorted file that has no closing section: what is needed
// and sorts after the last entry must have been lost. A loss that may be a
// person's doing is listed as unusable instead.
func (n *needs) checkWhole(text, ecosystem string, l *listing.Listing) error {
	last := ""
	for _, m := range n.offered {
		last = max(last, m.name)
	}
	var lost []string
	for _, m := range n.wanted {
		if m.name > last {
			lost = append(lost, m.name)
		}
	}
	slices.Sort(lost)
	lost = slices.Compact(lost)
	if len(lost) > 0 && looksCut(text, l) && (len(lost) > listing.HandEdits || last == "" || endsMidLine(text)) {
		return listing.Truncated(text, fmt.Sprintf("it needs %.60q and stops before listing it", lost[0]))
	}
	for _, name := range lost {
		l.Add(listing.Entry{Ecosystem: ecosystem, Name: name, Offset: len(text) - 1, Unusable: "unresolved: the file needs it but does not list it"})
	}
	return nil
}

// leadNowhere reports whether more is needed and not listed than an edit explains.
func (n *needs) leadNowhere() bool {
	missing := map[string]bool{}
	for _, m := range n.wanted {
		missing[m.name] = true
	}
	for _, m := range n.offered {
		delete(missing, m.name)
	}
	return len(missing) > listing.HandEdits
}

// checkVersion fails where a document has a format version of an unknown major part.
func checkVersion(version doctree.Node, description string, known ...string) error {
	if version.Exists() && !slices.Contains(known, listing.Major(version.Text())) {
		return listing.UnknownVersion(version.Offset(), version.Text(), description)
	}
	return nil
}

// incomplete reports an entry without a part that its format always writes. In
// the last entry that means that the file was cut short.
func incomplete(text string, offset int, isLast bool, part string) error {
	if isLast {
		return listing.Truncated(text, "the last entry has no "+part)
	}
	return listing.Errorf(offset, "the entry has no %s", part)
}

// badLine reports a line that a format does not allow. It may be what is left of
// the last one.
func badLine(text string, offset int, want string) error {
	if !strings.Contains(text[offset:], "\n") && offset > 0 {
		return listing.Truncated(text, "it stops in the middle of a line")
	}
	return listing.Errorf(offset, "invalid line: want %s", want)
}
