package lockfile

import (
	"cmp"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/jsonscan"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

// bunLock reads bun.lock. Its packages are keyed by where they are installed, as
// in "parent/@scope/child", and each is a list that starts with "name@source".
type bunLock struct {
	*listing.Listing
	scan       *jsonscan.Scanner
	packages   []bunNode // One for each entry.
	workspaces []bunNode
}

type bunNode struct {
	// key is the install path, and a workspace's name.
	key string
	// details is the offset of the object that lists its dependencies, or 0.
	details int
}

func readBun(in listing.Input, l *listing.Listing) error {
	r := bunLock{Listing: l, scan: jsonscan.New(in.Text)}
	r.scan.Relaxed = true
	r.packages = make([]bunNode, 0, len(in.Text)/200)
	l.Entries = make([]listing.Entry, 0, cap(r.packages))
	isLockfile := false
	for key := range r.scan.Object() {
		switch {
		case key.Is("lockfileVersion"):
			isLockfile = true
			checkJSONVersion(r.scan, "0 to 2", "0", "1", "2")
		case key.Is("workspaces"):
			r.readWorkspaces()
		case key.Is("packages"):
			isLockfile = true
			for path := range r.scan.Object() {
				r.readPackage(string(path))
			}
		}
	}
	if err := r.scan.End(); err != nil {
		return err
	}
	if !isLockfile {
		return listing.Errorf(0, "not a bun lockfile: it has no lockfileVersion or packages")
	}
	graph := r.graph()
	l.Graph = func() *listing.Graph { return graph }
	return nil
}

func (r *bunLock) readWorkspaces() {
	for folder := range r.scan.Object() {
		workspace := bunNode{details: r.scan.Offset()}
		for key := range r.scan.Object() {
			if key.Is("name") {
				workspace.key = r.scan.Text()
			}
		}
		if folder == "" {
			r.Subject, workspace.key = subjectOf(npmEcosystem, workspace.key, ""), ""
		}
		r.workspaces = append(r.workspaces, workspace)
	}
}

func (r *bunLock) readPackage(path string) {
	entry, node := listing.Entry{Ecosystem: npmEcosystem, Name: path, Offset: r.scan.KeyOffset()}, bunNode{key: path}
	for i := range r.scan.Array() {
		if i == 0 {
			name, source := splitNPMSpec(r.scan.Text())
			entry.Name, entry.Version = cmp.Or(name, path), source
			settleNPM(&entry, "")
		} else if r.scan.Peek() == '{' {
			node.details = r.scan.Mark()
		}
	}
	r.Add(entry)
	r.packages = append(r.packages, node)
}

// splitBunPath splits "a/@b/c" into "a" and "@b/c".
func splitBunPath(path string) (parent, name string) {
	cut := strings.LastIndexByte(path, '/')
	if scope := strings.LastIndexByte(path[:max(cut, 0)], '/'); cut > 0 && path[scope+1] == '@' {
		cut = scope
	}
	return path[:max(cut, 0)], path[cut+1:]
}

// graph also marks what is for development only, which the file does not say.
func (r *bunLock) graph() *listing.Graph {
	byPath := make(map[string]int, len(r.packages))
	for i, node := range r.packages {
		byPath[node.key] = i
	}
	locate := func(path string) int {
		if entry, ok := byPath[path]; ok && path != "" {
			return entry
		}
		return listing.Project
	}
	tree := newModuleTree(len(r.packages))
	for i, node := range r.packages {
		parent, name := splitBunPath(node.key)
		tree.place(i, int32(locate(parent)), name)
	}
	graph := listing.NewGraph(len(r.packages))
	for i, node := range r.packages {
		r.eachNeed(tree, i, node.details, func(dependency int, _ bool) { graph.Link(i, dependency) })
	}
	var prod, dev []int
	for _, workspace := range r.workspaces {
		r.eachNeed(tree, locate(workspace.key), workspace.details, func(dependency int, isDev bool) {
			if graph.Link(listing.Project, dependency); isDev {
				dev = append(dev, dependency)
			} else {
				prod = append(prod, dependency)
			}
		})
	}
	graph.LinkOrphans()
	graph.MarkDev(r.Entries, prod, dev)
	return graph
}

func (r *bunLock) eachNeed(tree moduleTree, from, details int, found func(dependency int, isDev bool)) {
	if details == 0 {
		return
	}
	scan := r.scan.At(details)
	for key := range scan.Object() {
		if key == "dependencies" || strings.HasSuffix(string(key), "Dependencies") && scan.Peek() == '{' {
			for name := range scan.Object() {
				if dependency, ok := tree.resolve(from, string(name)); ok {
					found(dependency, key == "devDependencies")
				}
			}
		}
	}
}
