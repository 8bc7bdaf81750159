package lockfile

import (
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
	n.offered = append(n.offered, mention{ref: r, entry: int32(entry)})
}

// want records a dependency of an entry.
func (n *needs) want(entry int, r ref) { n.wantFor(entry, r, false) }

// wantFor records a dependency of the project, or of a local entry, that may be
// for development only.
func (n *needs) wantFor(entry int, r ref, dev bool) {
	n.wanted = append(n.wanted, mention{r, int32(entry), dev})
	n.hasDev = n.hasDev || dev
}

// expect makes room for so many entries, which spares the lists from growing.
func (n *needs) expect(l *listing.Listing, entries int) {
	l.Entries = make([]listing.Entry, 0, entries)
	n.offered, n.wanted = make([]mention, 0, entries+entries/2), make([]mention, 0, 3*entries)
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
