package lockfile

import (
	"fmt"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/doctree"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

// A ref is how one entry of a file names another. What stands in spec, if
// anything, is up to the format.
type ref struct{ name, spec string }

type mention struct {
	ref
	entry int32
	dev   bool
}

// needs collects who needs what by name, for formats that link their entries
// so. Names are looked up only when the graph is wanted.
type needs struct {
	offered, wanted []mention
	hasDev          bool
}

// maxNamesakes bounds how many entries one ref leads to, which keeps a graph
// linear in the size of its file.
const maxNamesakes = 16

// offer makes an entry known under a ref.
func (n *needs) offer(entry int, r ref) {
	n.offered = appendDoubling(n.offered, mention{ref: r, entry: int32(entry)})
}

// want records a dependency of an entry.
func (n *needs) want(entry int, r ref) { n.wantFor(entry, r, false) }

// wantFor records a dependency of the project, or of a local entry, that may be
// for development only.
func (n *needs) wantFor(entry int, r ref, dev bool) {
	n.wanted = appendDoubling(n.wanted, mention{r, int32(entry), dev})
	n.hasDev = n.hasDev || dev
}

// appendDoubling copies a long list far less often than append does.
func appendDoubling(list []mention, m mention) []mention {
	if len(list) == cap(list) {
		list = slices.Grow(list, max(len(list), 64))
	}
	return append(list, m)
}

// attach gives the listing its graph. Where the project has dependencies for
// development, it marks all that only those lead to.
func (n *needs) attach(l *listing.Listing) {
	if !n.hasDev {
		l.Graph = func() *listing.Graph {
			graph, _, _ := n.resolve(l.Entries)
			return graph
		}
		return
	}
	graph, prod, dev := n.resolve(l.Entries)
	graph.MarkDev(l.Entries, prod, dev)
	l.Graph = func() *listing.Graph { return graph }
}

// resolve also returns the direct dependencies, of both kinds. A ref that nothing
// offers, as after an override, leads to the entries of its name.
func (n *needs) resolve(entries []listing.Entry) (graph *listing.Graph, prod, dev []int) {
	exact := n.index(func(r ref) ref { return r })
	var byName refIndex
	graph = listing.NewGraph(len(entries))
	for _, m := range n.wanted {
		at, earlier := exact.latest[m.ref], exact.earlier
		if at == 0 {
			if byName.latest == nil {
				byName = n.index(func(r ref) ref { return ref{name: r.name} })
			}
			at, earlier = byName.latest[ref{name: m.name}], byName.earlier
		}
		for count := 0; at != 0 && count < maxNamesakes; at, count = earlier[at-1], count+1 {
			dependency := int(n.offered[at-1].entry)
			graph.Link(int(m.entry), dependency)
			if m.dev {
				dev = append(dev, dependency)
			} else if m.entry == listing.Project || entries[m.entry].Origin == listing.Local {
				prod = append(prod, dependency)
			}
		}
	}
	graph.LinkOrphans()
	return graph, prod, dev
}

// refIndex chains the offers of each ref, counted from 1.
type refIndex struct {
	latest  map[ref]int32
	earlier []int32
}

func (n *needs) index(key func(ref) ref) refIndex {
	index := refIndex{make(map[ref]int32, len(n.offered)), make([]int32, len(n.offered))}
	for i, m := range n.offered {
		r := key(m.ref)
		index.earlier[i], index.latest[r] = index.latest[r], int32(i+1)
	}
	return index
}

// handEdits is how many packages may be missing from a file that still passes
// for edited and not for cut short.
const handEdits = 2

// checkWhole finds truncation in a sorted file that has no closing mark: what
// is needed and sorts after the last entry must have been lost. A loss small
// enough for an edit is listed as unusable instead.
func (n *needs) checkWhole(text string, l *listing.Listing) error {
	last := ""
	for _, m := range n.offered {
		last = max(last, m.name)
	}
	var lost []string
	for _, m := range n.wanted {
		if m.name > last && len(lost) <= handEdits && !slices.Contains(lost, m.name) {
			lost = append(lost, m.name)
		}
	}
	if len(lost) > handEdits || len(lost) > 0 && (last == "" || endsMidLine(text)) {
		return listing.Truncated(text, fmt.Sprintf("it needs %.60q and stops before listing it", lost[0]))
	}
	for _, name := range lost {
		l.Add(listing.Entry{
			Ecosystem: l.Entries[len(l.Entries)-1].Ecosystem, Name: name, Offset: len(text) - 1,
			Unusable: "unresolved: the file needs it but does not list it",
		})
	}
	return nil
}

func endsMidLine(text string) bool { return !strings.HasSuffix(text, "\n") }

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
