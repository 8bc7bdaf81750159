package lockfile

import (
	"path/filepath"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/jsonscan"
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

// packageJSON is what a manifest adds to a lockfile that does not tell direct
// dependencies, or those for development, from the rest.
type packageJSON struct {
	name, version string
	needs         []npmNeed
	workspaces    []string
}

type npmNeed struct {
	name, spec string
	dev        bool
}

// readPackageJSON reads the manifest in a folder, given from the lockfile's.
// The lockfile is complete without it, so a missing or bad one is no error.
func readPackageJSON(lock listing.Input, folder string) (packageJSON, bool) {
	in, err := lock.Open(filepath.Join(filepath.Dir(lock.Path), folder, "package.json"))
	if err != nil {
		return packageJSON{}, false
	}
	var manifest packageJSON
	scan := jsonscan.New(in.Text)
	for key := range scan.Object() {
		switch {
		case key == "name":
			manifest.name = scan.Text()
		case key == "version":
			manifest.version = scan.Text()
		case key == "workspaces":
			manifest.workspaces = readWorkspaceGlobs(scan)
		case key == "dependencies" || key == "devDependencies" || key == "optionalDependencies" || key == "peerDependencies":
			for name := range scan.Object() {
				manifest.needs = append(manifest.needs, npmNeed{string(name), scan.Text(), strings.HasPrefix(string(key), "dev")})
			}
		}
	}
	if scan.End() != nil {
		return packageJSON{}, false
	}
	return manifest, true
}

// readWorkspaceGlobs reads a list, or an object with the list under "packages".
func readWorkspaceGlobs(scan *jsonscan.Scanner) (globs []string) {
	if scan.Peek() == '{' {
		for key := range scan.Object() {
			if key == "packages" {
				globs = readWorkspaceGlobs(scan)
			}
		}
		return globs
	}
	for range scan.Array() {
		globs = append(globs, scan.Text())
	}
	return globs
}
