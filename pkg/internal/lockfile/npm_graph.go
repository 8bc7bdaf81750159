package lockfile

import (
	"github.com/larder-cli/larder/pkg/internal/listing"
)

// moduleTree finds a dependency as Node does: in the node_modules of the
// package that asks, and then in those of its parents.
type moduleTree struct {
	parents   []int32
	installed map[moduleSlot]int32
}

type moduleSlot struct {
	parent int32
	name   string
}

func newModuleTree(entries int) moduleTree {
	return moduleTree{make([]int32, entries), make(map[moduleSlot]int32, entries)}
}

func (t moduleTree) place(entry int, parent int32, name string) {
	t.parents[entry] = parent
	t.installed[moduleSlot{parent, name}] = int32(entry)
}

func (t moduleTree) resolve(from int, name string) (int, bool) {
	for at := int32(from); ; at = t.parents[at] {
		if entry, ok := t.installed[moduleSlot{at, name}]; ok || at == listing.Project {
			return int(entry), ok
		}
	}
}

func (r *npmLock) graph(in listing.Input, byPath bool) *listing.Graph {
	tree := newModuleTree(len(r.nodes))
	if byPath {
		r.placeByPath(tree)
	} else {
		for i, node := range r.nodes {
			tree.place(i, node.parent, node.path)
		}
	}
	graph := listing.NewGraph(len(r.nodes))
	for i, node := range r.nodes {
		for _, offset := range node.needs {
			if offset == 0 {
				continue
			}
			for name := range r.scan.At(int(offset)).Object() {
				if dependency, ok := tree.resolve(i, string(name)); ok {
					graph.Link(i, dependency)
				}
			}
		}
	}
	if !byPath {
		manifest, _ := readPackageJSON(in, ".")
		for _, need := range manifest.needs {
			if dependency, ok := tree.resolve(listing.Project, need.name); ok {
				graph.Link(listing.Project, dependency)
			}
		}
	}
	graph.LinkOrphans()
	return graph
}

func (r *npmLock) placeByPath(tree moduleTree) {
	folders := make(map[string]int32, len(r.nodes))
	for i, node := range r.nodes {
		folders[node.path] = int32(i)
	}
	for i, node := range r.nodes {
		folder, name, _ := splitInstallPath(node.path)
		parent, ok := folders[folder]
		if !ok || folder == "" {
			parent = listing.Project
		}
		tree.place(i, parent, name)
	}
}
