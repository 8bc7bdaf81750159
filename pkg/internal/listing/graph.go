package listing

// Project stands for the scanned project in a Graph.
const Project = -1

// Graph links the entries of a Listing, by index, to those that need them.
// Each entry's dependents form a list inside one slice, so that building it
// allocates next to nothing.
type Graph struct {
	first []int32 // By entry: its newest link, counted from 1.
	links []link
}

type link struct{ dependent, next int32 }

// NewGraph returns a graph of so many entries, with no links.
func NewGraph(entries int) *Graph {
	return &Graph{first: make([]int32, entries), links: make([]link, 0, 3*entries)}
}

// Link records that dependent, an entry or Project, needs dependency.
func (g *Graph) Link(dependent, dependency int) {
	if dependent != dependency {
		g.links = append(g.links, link{int32(dependent), g.first[dependency]})
		g.first[dependency] = int32(len(g.links))
	}
}

// LinkOrphans takes each entry that nothing needs for a dependency of the
// project. It serves files that do not list the project's own dependencies.
func (g *Graph) LinkOrphans() { g.LinkOrphansIn(0, len(g.first)) }

// LinkOrphansIn does so for the entries from start up to end.
func (g *Graph) LinkOrphansIn(start, end int) {
	for entry := start; entry < end; entry++ {
		if g.first[entry] == 0 {
			g.Link(Project, entry)
		}
	}
}

// Direct returns up to limit direct dependencies that lead to any of targets,
// the nearest first. What a local entry needs counts as direct.
func (g *Graph) Direct(entries []Entry, targets []int, limit int) []int {
	seen := make([]uint64, len(g.first)/64+1)
	var queue, direct []int
	visit := func(entry int) {
		if word, bit := &seen[entry/64], uint64(1)<<(entry%64); *word&bit == 0 {
			*word |= bit
			queue = append(queue, entry)
		}
	}
	for _, target := range targets {
		visit(target)
	}
	for i := 0; i < len(queue) && len(direct) < limit; i++ {
		isDirect := false
		for at := g.first[queue[i]]; at != 0; at = g.links[at-1].next {
			if dependent := int(g.links[at-1].dependent); dependent == Project || entries[dependent].Origin == Local {
				isDirect = true
			} else {
				visit(dependent)
			}
		}
		if isDirect {
			direct = append(direct, queue[i])
		}
	}
	return direct
}

// MarkDev sets Dev on the entries that only the roots in dev lead to. An entry
// that no root explains may well ship, so it counts as a root in prod. Local
// entries are not followed: the caller sorts their dependencies into the two.
func (g *Graph) MarkDev(entries []Entry, prod, dev []int) {
	if len(dev) == 0 {
		return
	}
	needs := NewGraph(len(entries))
	for entry, at := range g.first {
		for ; at != 0; at = g.links[at-1].next {
			if dependent := int(g.links[at-1].dependent); dependent != Project && entries[dependent].Origin != Local {
				needs.Link(entry, dependent)
			}
		}
	}
	forDev := needs.reach(dev)
	for entry, reached := range forDev {
		if !reached {
			prod = append(prod, entry)
		}
	}
	for entry, ships := range needs.reach(prod) {
		entries[entry].Dev = !ships
	}
}

// reach marks the roots, and all that their lists lead to.
func (g *Graph) reach(roots []int) []bool {
	reached := make([]bool, len(g.first))
	stack := append([]int(nil), roots...)
	for len(stack) > 0 {
		entry := stack[len(stack)-1]
		stack = stack[:len(stack)-1]
		if reached[entry] {
			continue
		}
		reached[entry] = true
		for at := g.first[entry]; at != 0; at = g.links[at-1].next {
			stack = append(stack, int(g.links[at-1].dependent))
		}
	}
	return reached
}
