package lockfile

import (
	"strings"

	"github.com/larder-cli/larder/pkg/internal/listing"
)

// via says that a package, or a file of the project, needs an entry.
type via struct {
	entry     int
	dependent string
}

// readVia reads "# via a, b", or a line of the list under a bare "# via". It
// reports whether such a list may go on.
func (r *requirements) readVia(line string, inList bool) bool {
	_, comment, _ := strings.Cut(line, "# ")
	dependents, starts := strings.CutPrefix(comment, "via")
	if len(r.Entries) == 0 || !starts && (!inList || !strings.HasPrefix(comment, "  ")) {
		return false
	}
	for dependent := range strings.SplitSeq(dependents, ",") {
		if dependent = strings.TrimSpace(dependent); dependent != "" && !strings.HasPrefix(dependent, "-c") {
			r.vias = append(r.vias, via{len(r.Entries) - 1, dependent})
		}
	}
	return true
}

func (r *requirements) graph() *listing.Graph {
	byName := make(map[ref]int, len(r.Entries))
	for i, entry := range r.Entries {
		byName[pythonRef(entry.Name)] = i
	}
	graph := listing.NewGraph(len(r.Entries))
	for _, v := range r.vias {
		dependent, ok := byName[pythonRef(v.dependent)]
		if !ok {
			dependent = listing.Project
		}
		graph.Link(dependent, v.entry)
	}
	graph.LinkOrphans()
	return graph
}

// checkWhole finds truncation in a compiled file, which is sorted, by the
// dependents that would come after its last entry. A few may be the project's own.
func (r *requirements) checkWhole(text string) error {
	last, lost := "", map[ref]bool{}
	for _, entry := range r.Entries {
		last = max(last, pythonRef(entry.Name).name)
	}
	for _, v := range r.vias {
		if name, rest := cutPythonName(v.dependent); rest == "" && !strings.Contains(name, ".") && pythonRef(name).name > last {
			lost[pythonRef(name)] = true
		}
	}
	if len(lost) > listing.HandEdits && len(r.Entries) > listing.HandWritten {
		return listing.Truncated(text, "its comments name packages that it stops before listing")
	}
	return nil
}
