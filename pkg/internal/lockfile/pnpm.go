package lockfile

import (
	"cmp"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/doctree"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

// pnpmLock reads pnpm-lock.yaml. Version 5 keys a package as /name/1.2.3_peers,
// 6 as /name@1.2.3(peers), and 9 as name@1.2.3, with its peers and its
// dependencies under "snapshots".
type pnpmLock struct {
	*listing.Listing
	needs
	text string
	// slashed says that the current document has the keys of version 5.
	slashed bool
}

func readPNPM(in listing.Input, l *listing.Listing) error {
	documents, err := parseYAML(in.Text)
	if err != nil {
		return err
	}
	r := pnpmLock{Listing: l, text: in.Text}
	r.expect(l, len(in.Text)/230)
	var last doctree.Node
	for document := range documents.Children() {
		if !document.HasChildren() && document.Text() == "" {
			continue
		}
		last = document
		if err := r.readDocument(document); err != nil {
			return err
		}
	}
	if !last.Exists() {
		return listing.Truncated(in.Text, "it has no lockfileVersion")
	}
	if section := lostSection(last); section != "" && (!strings.HasSuffix(in.Text, "\n") || len(l.Entries) > listing.HandWritten && section == "snapshots") {
		return listing.Truncated(in.Text, "it has no "+section)
	}
	if err := r.checkWhole(in.Text, npmEcosystem, l); err != nil {
		return err
	}
	r.attach(l)
	return nil
}

// lostSection names what a document's earlier sections call for and it lacks.
func lostSection(document doctree.Node) string {
	hasNeeds := needsPackages(document.Get("specifiers"))
	for importer := range document.Get("importers").Children() {
		for section := range importer.Children() {
			hasNeeds = hasNeeds || needsPackages(section)
		}
	}
	switch {
	case hasNeeds && !document.Get("packages").Exists():
		return "packages"
	case hasNeeds && listing.Major(document.Get("lockfileVersion").Text()) == "9" && !document.Get("snapshots").Exists():
		return "snapshots"
	}
	return ""
}

func needsPackages(section doctree.Node) bool {
	for need := range section.Children() {
		if !hasAnyPrefix(need.Text()+need.Get("version").Text(), "link:", "workspace:") {
			return true
		}
	}
	return false
}

func (r *pnpmLock) readDocument(document doctree.Node) error {
	version := document.Get("lockfileVersion")
	if !version.Exists() {
		return listing.Errorf(document.Offset(), "not a pnpm lockfile: it has no lockfileVersion")
	}
	// pnpm numbers a format after the release that brings it in.
	if err := checkVersion(version, "5 to 12", "5", "6", "7", "8", "9", "10", "11", "12"); err != nil {
		return err
	}
	r.slashed = listing.Major(version.Text()) == "5"
	first, snapshots := len(r.Entries), document.Get("snapshots")
	byKey := map[string]int{}
	for node := range document.Get("packages").Children() {
		index := r.readPackage(node)
		if snapshots.Exists() {
			byKey[string(node.Key())] = index
		}
	}
	packages := len(r.Entries) - first
	for node := range snapshots.Children() {
		key := withoutPeers(string(node.Key()))
		index, ok := byKey[key]
		if !ok {
			index = r.readPackage(node)
		}
		r.wantAll(index, node)
		packages--
	}
	if snapshots.Exists() && packages > 0 && looksCut(r.text, r.Listing) {
		return listing.Truncated(r.text, "not every package has its snapshot")
	}
	r.readImporter(document)
	for importer := range document.Get("importers").Children() {
		r.readImporter(importer)
	}
	return nil
}

func withoutPeers(key string) string {
	key, _, _ = strings.Cut(key, "(")
	return key
}

// splitKey takes a package's key apart. What follows the name is a version or
// an address. Old keys may start with the host of a registry, or be an address.
func (r *pnpmLock) splitKey(key string) (name, source string) {
	key = withoutPeers(key)
	path, isRooted := strings.CutPrefix(key, "/")
	if host, rest, ok := strings.Cut(path, "/"); !isRooted && ok && isHost(host) {
		path = rest
	}
	if r.slashed {
		return splitSlashed(path)
	}
	name, source = splitNPMSpec(path)
	if listing.StartsWithDigit(source) {
		source, _, _ = strings.Cut(source, "_")
	}
	return name, source
}

// splitSlashed reads "name/1.2.3_peers", whose peers may hold slashes too.
func splitSlashed(path string) (name, source string) {
	slash := strings.IndexByte(path, '/')
	if slash > 0 && path[0] == '@' {
		slash += 1 + strings.IndexByte(path[slash+1:], '/')
	}
	if !listing.StartsWithDigit(path[slash+1:]) {
		slash = strings.LastIndexByte(path, '/')
	}
	if slash <= 0 {
		return splitNPMSpec(path)
	}
	source, _, _ = strings.Cut(path[slash+1:], "_")
	source, _, _ = strings.Cut(source, "/")
	return path[:slash], source
}

// isHost knows "example.org" and "localhost:4873".
func isHost(text string) bool {
	name, port, hasPort := strings.Cut(text, ":")
	return !strings.Contains(text, "@") && (hasPort && listing.StartsWithDigit(port) || !hasPort && strings.Contains(name, "."))
}

func (r *pnpmLock) readPackage(node doctree.Node) int {
	key := string(node.Key())
	name, source := r.splitKey(key)
	entry := listing.Entry{Ecosystem: npmEcosystem, Name: name, Offset: node.Offset(), Origin: cmp.Or(npmOrigin(source), npmOrigin(key))}
	var tarball string
	for field := range node.Children() {
		switch key := field.Key(); {
		case key.Is("resolution"):
			tarball = field.Get("tarball").Text()
			entry.Origin = cmp.Or(pnpmOrigin(field), npmOrigin(tarball), entry.Origin)
		case key.Is("name"):
			entry.Name = field.Text()
		case key.Is("version"):
			entry.Version = field.Text()
		case key.Is("dev"):
			entry.Dev = field.Bool()
		}
	}
	if entry.Version == "" && entry.Origin != listing.Git {
		_, inNamedRegistry, _ := strings.Cut(source, ":")
		entry.Version = cmp.Or(npmVersion(entry.Name, source), npmVersion(entry.Name, tarball), npmVersion(entry.Name, inNamedRegistry))
	}
	if strings.HasPrefix(source, "runtime:") {
		entry.Unusable = "unresolved: a JavaScript runtime, not a package of the registry"
	}
	index := r.Add(entry)
	r.offer(index, ref{entry.Name, source})
	r.wantAll(index, node)
	return index
}

func pnpmOrigin(resolution doctree.Node) listing.Origin {
	switch resolution.Get("type").Word() {
	case "git":
		return listing.Git
	case "directory":
		return listing.Local
	}
	return listing.Registry
}

func (r *pnpmLock) wantAll(index int, node doctree.Node) {
	for field := range node.Children() {
		if field.Key().Is("dependencies") || field.Key().Is("optionalDependencies") {
			for need := range field.Children() {
				if target, ok := r.target(string(need.Key()), need.Text()); ok {
					r.want(index, target)
				}
			}
		}
	}
}

// target reads a dependency's value: a version, an address, or for an alias the
// key of another package. A link has no entry.
func (r *pnpmLock) target(name, value string) (ref, bool) {
	value = withoutPeers(value)
	if r.slashed && listing.StartsWithDigit(value) {
		value, _, _ = strings.Cut(value, "_")
	}
	scheme, _, _ := strings.Cut(value, ":")
	if host, _, isPath := strings.Cut(value, "/"); isPath && isHost(host) {
		_, value = r.splitKey(value)
	} else if strings.HasPrefix(value, "/") || len(scheme) > 1 && strings.Contains(scheme[1:], "@") {
		name, value = r.splitKey(value)
	}
	return ref{name, value}, scheme != "link"
}

func (r *pnpmLock) readImporter(importer doctree.Node) {
	for section := range importer.Children() {
		kind := section.Key()
		if !slices.ContainsFunc([]string{"dependencies", "devDependencies", "optionalDependencies", "packageManagerDependencies", "configDependencies"}, kind.Is) {
			continue
		}
		for need := range section.Children() {
			name := string(need.Key())
			value := cmp.Or(need.Text(), need.Get("version").Text())
			if target, ok := r.target(name, value); ok {
				r.wantFor(listing.Project, target, kind.Is("devDependencies"))
			} else {
				r.Add(listing.Entry{Ecosystem: npmEcosystem, Name: name, Offset: need.Offset(), Origin: listing.Local})
			}
		}
	}
}
