package lockfile

import (
	"strings"

	"github.com/larder-cli/larder/pkg/internal/jsonscan"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

// nugetLock reads packages.lock.json, which lists packages for each target framework.
type nugetLock struct {
	*listing.Listing
	scan  *jsonscan.Scanner
	nodes []nugetNode // One for each entry.
}

type nugetNode struct {
	framework string
	direct    bool
	// needs is the offset of its dependencies, or 0.
	needs int
}

func readNuGet(in listing.Input, l *listing.Listing) error {
	r, isLockfile := nugetLock{Listing: l, scan: jsonscan.New(in.Text)}, false
	for key := range r.scan.Object() {
		switch {
		case key.Is("version"):
			checkJSONVersion(r.scan, "1 to 3", "1", "2", "3")
		case key.Is("dependencies"):
			isLockfile = true
			for target := range r.scan.Object() {
				r.readTarget(string(target))
			}
		case r.scan.Peek() == '{':
			// Version 3 has each target at the top, with its packages one level down.
			for field := range r.scan.Object() {
				if field.Is("dependencies") {
					isLockfile = true
					r.readTarget(string(key))
				}
			}
		}
	}
	if err := r.scan.End(); err != nil {
		return err
	}
	if !isLockfile {
		return listing.Errorf(0, "not a NuGet lockfile: it has no dependencies")
	}
	l.Graph = r.graph
	return nil
}

func (r *nugetLock) readTarget(target string) {
	framework, _, _ := strings.Cut(target, "/") // What follows is a runtime.
	for name := range r.scan.Object() {
		r.readPackage(framework, string(name))
	}
}

func (r *nugetLock) readPackage(framework, name string) {
	entry, node := listing.Entry{Ecosystem: "NuGet", Name: name, Offset: r.scan.KeyOffset()}, nugetNode{framework: framework}
	for key := range r.scan.Object() {
		switch {
		case key.Is("resolved"):
			entry.Version = r.scan.Text()
		case key.Is("dependencies"):
			node.needs = r.scan.Mark()
		case key.Is("type"):
			kind := listing.Key(r.scan.Text())
			if node.direct = kind.Is("Direct"); kind.Is("Project") {
				entry.Origin = listing.Local
			}
		}
	}
	r.Add(entry)
	r.nodes = append(r.nodes, node)
}

func (r *nugetLock) graph() *listing.Graph {
	var n needs
	for i, node := range r.nodes {
		self := ref{strings.ToLower(r.Entries[i].Name), node.framework}
		if n.offer(i, self); node.direct {
			n.want(listing.Project, self)
		}
		if node.needs != 0 {
			for name := range r.scan.At(node.needs).Object() {
				n.want(i, ref{strings.ToLower(string(name)), node.framework})
			}
		}
	}
	graph, _, _ := n.resolve(r.Entries)
	return graph
}
