package lockfile

import (
	"cmp"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/jsonscan"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

const (
	nodeModules = "node_modules/"
	// npmBytesPerEntry is a low estimate, which spares the lists from growing.
	npmBytesPerEntry = 500
)

// npmLock reads package-lock.json. Version 1 nests "dependencies" as they are
// installed, version 3 lists "packages" by install path, and version 2 has both.
type npmLock struct {
	*listing.Listing
	scan  *jsonscan.Scanner
	nodes []npmNode // One for each entry.
}

// npmNode is an entry's place in the tree of node_modules.
type npmNode struct {
	// path is the install path. Version 1 has the installed name and a parent instead.
	path   string
	parent int32
	// needs holds the offsets of the objects that list its dependencies, or 0.
	needs [4]int32
}

func readNPM(in listing.Input, l *listing.Listing) error {
	r := npmLock{Listing: l, scan: jsonscan.New(in.Text), nodes: make([]npmNode, 0, len(in.Text)/npmBytesPerEntry)}
	l.Entries = make([]listing.Entry, 0, cap(r.nodes))
	var name, version string
	var isLockfile, byPath bool
	for key := range r.scan.Object() {
		switch {
		case key.Is("name"):
			name = r.scan.Text()
		case key.Is("version"):
			version = r.scan.Text()
		case key.Is("lockfileVersion"):
			isLockfile = true
			checkJSONVersion(r.scan, "1 to 3", "1", "2", "3")
		case key.Is("packages"):
			isLockfile, byPath = true, r.readPackages()
		case key.Is("dependencies") && !byPath:
			isLockfile = true
			r.readTree(listing.Project)
		}
	}
	if err := r.scan.End(); err != nil {
		return err
	}
	if !isLockfile && name == "" {
		return listing.Errorf(0, "not an npm lockfile: it has no lockfileVersion, packages or dependencies")
	}
	l.Subject = subjectOf(npmEcosystem, name, version)
	l.Graph = func() *listing.Graph { return r.graph(in, byPath) }
	return nil
}

// checkJSONVersion reads a format version, and fails unless its major part is known.
func checkJSONVersion(scan *jsonscan.Scanner, description string, known ...string) {
	offset := scan.Offset()
	if version := scan.Text(); !slices.Contains(known, listing.Major(version)) {
		scan.Fail(listing.UnknownVersion(offset, version, description))
	}
}

// readPackages reports whether there were any. They replace a tree read earlier.
func (r *npmLock) readPackages() (found bool) {
	for path := range r.scan.Object() {
		if !found {
			found, r.Entries, r.nodes = true, r.Entries[:0], r.nodes[:0]
		}
		r.readPackage(strings.ReplaceAll(string(path), `\`, "/"))
	}
	return found
}

func (r *npmLock) readPackage(path string) {
	entry := listing.Entry{Ecosystem: npmEcosystem, Offset: r.scan.KeyOffset()}
	node := npmNode{path: path}
	var resolved string
	var isLink bool
	for key := range r.scan.Object() {
		switch {
		case key.Is("version"):
			entry.Version = r.scan.Text()
		case key.Is("resolved"):
			resolved = r.scan.Text()
		case key.Is("name"):
			entry.Name = r.scan.Text()
		case key.Is("dev"):
			entry.Dev = r.scan.Bool()
		case key.Is("link"):
			isLink = r.scan.Bool()
		case key.Is("license"):
			entry.Licensed = r.scan.Filled()
		case key.Is("dependencies"):
			node.needs[0] = int32(r.scan.Mark())
		case key.Is("optionalDependencies"):
			node.needs[1] = int32(r.scan.Mark())
		case key.Is("peerDependencies"):
			node.needs[2] = int32(r.scan.Mark())
		case key.Is("devDependencies"):
			node.needs[3] = int32(r.scan.Mark())
		}
	}
	_, installedAs, installed := splitInstallPath(path)
	switch {
	case isLink:
		entry.Name, entry.Version, entry.Origin = installedAs, "", listing.Local
	case !installed:
		// The project, or a folder of it. The link to a folder is what gets listed.
		entry.Name, entry.Origin, entry.Hidden = cmp.Or(entry.Name, path), listing.Local, true
	default:
		entry.Name = cmp.Or(entry.Name, installedAs)
		settleNPM(&entry, resolved)
	}
	r.Add(entry)
	r.nodes = append(r.nodes, node)
}

// splitInstallPath splits "a/node_modules/@b/c" into the folder "a" and the name "@b/c".
func splitInstallPath(path string) (folder, name string, installed bool) {
	for end := len(path); end > 0; {
		end = strings.LastIndexByte(path[:end], '/')
		if start := end + 1 - len(nodeModules); start >= 0 && path[start:end+1] == nodeModules && (start == 0 || path[start-1] == '/') {
			return path[:max(start-1, 0)], path[end+1:], true
		}
	}
	return "", path, false
}

// settleNPM works out an entry's real name, version and origin. Old lockfiles
// put an alias or an address in the place of the version.
func settleNPM(entry *listing.Entry, resolved string) {
	if alias, ok := strings.CutPrefix(entry.Version, "npm:"); ok {
		entry.Name, entry.Version = splitNPMSpec(alias)
	}
	entry.Origin = cmp.Or(npmOrigin(entry.Version), npmOrigin(resolved))
	if version := npmVersion(entry.Name, entry.Version); version != "" {
		entry.Version = version
	} else {
		entry.Version = npmVersion(entry.Name, resolved)
	}
}

func (r *npmLock) readTree(parent int) {
	for name := range r.scan.Object() {
		index := r.Add(listing.Entry{Ecosystem: npmEcosystem, Name: string(name), Offset: r.scan.KeyOffset()})
		r.nodes = append(r.nodes, npmNode{path: string(name), parent: int32(parent)})
		var resolved string
		for key := range r.scan.Object() {
			switch {
			case key.Is("version"):
				r.Entries[index].Version = r.scan.Text()
			case key.Is("resolved"):
				resolved = r.scan.Text()
			case key.Is("dev"):
				r.Entries[index].Dev = r.scan.Bool()
			case key.Is("requires") && r.scan.Peek() == '{':
				r.nodes[index].needs[0] = int32(r.scan.Mark())
			case key.Is("dependencies"):
				r.readTree(index)
			}
		}
		settleNPM(&r.Entries[index], resolved)
	}
}
