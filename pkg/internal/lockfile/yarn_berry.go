package lockfile

import (
	"cmp"
	"net/url"
	"slices"
	"strconv"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/doctree"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

// newestBerryVersion leaves room: yarn raises the number to make its resolvers
// run again, and the entries have kept their shape since version 4.
const newestBerryVersion = 12

// berry reads the lockfile of yarn 2 and later.
type berry struct {
	*listing.Listing
	needs
	in listing.Input
}

func readBerry(in listing.Input, l *listing.Listing) error {
	documents, err := parseYAML(in.Text)
	if err != nil {
		return err
	}
	r := berry{Listing: l, in: in}
	r.expect(l, len(in.Text)/340)
	var first, last doctree.Node
	for document := range documents.Children() {
		for node := range document.Children() {
			if last = node; node.Key() == "__metadata" {
				err = checkBerryVersion(node.Get("version"))
			} else {
				first = cmp.Or(first, node)
				r.readEntry(node)
			}
			if err != nil {
				return err
			}
		}
	}
	// An entry ends with its link type, which is hard or soft.
	if endsMidLine(in.Text) && !last.Get("resolution").Exists() || !last.HasChildren() ||
		first.Get("linkType").Exists() && last.Key() != "__metadata" && len(last.Get("linkType").Text()) < len("hard") {
		return listing.Truncated(in.Text, "the last entry is not complete")
	}
	if err := r.checkWhole(in.Text, npmEcosystem, l); err != nil {
		return err
	}
	r.attach(l)
	return nil
}

func checkBerryVersion(version doctree.Node) error {
	if number, err := strconv.Atoi(version.Text()); version.Exists() && (err != nil || number > newestBerryVersion) {
		return listing.UnknownVersion(version.Offset(), version.Text(), "up to "+strconv.Itoa(newestBerryVersion))
	}
	return nil
}

func berryRef(name, spec string) ref { return ref{name, strings.TrimPrefix(spec, "npm:")} }

func (r *berry) readEntry(node doctree.Node) {
	index, resolution := len(r.Entries), node.Get("resolution").Text()
	for descriptor := range strings.SplitSeq(string(node.Key()), ",") {
		descriptor = strings.TrimSpace(descriptor)
		r.offer(index, berryRef(splitNPMSpec(descriptor)))
		resolution = cmp.Or(resolution, descriptor)
	}
	name, source := splitNPMSpec(resolution)
	name, source = unpatched(name, source)
	entry := listing.Entry{Ecosystem: npmEcosystem, Name: name, Version: node.Get("version").Text(), Offset: node.Offset(), Origin: npmOrigin(source)}
	if strings.HasPrefix(source, "exec:") || entry.Version == "0.0.0-use.local" {
		entry.Origin = listing.Local
	}
	var dev []string
	if folder, ok := strings.CutPrefix(source, "workspace:"); ok {
		entry.Version, entry.Hidden = "", folder == "."
		dev = devOnlyNames(r.in, folder)
		if entry.Hidden && r.Subject.Name == "" {
			r.Subject = subjectOf(npmEcosystem, name, "")
		}
	}
	r.Add(entry)
	for need := range node.Get("dependencies").Children() {
		_, isDev := slices.BinarySearch(dev, string(need.Key()))
		r.wantFor(index, berryRef(string(need.Key()), need.Text()), isDev)
	}
}

// unpatched returns the package that a patch applies to, which is itself
// written as in "patch:name@npm%3A1.2.3#file.patch".
func unpatched(name, source string) (string, string) {
	for range 8 {
		patched, ok := strings.CutPrefix(source, "patch:")
		if !ok {
			break
		}
		patched, _, _ = strings.Cut(patched, "#")
		if plain, err := url.PathUnescape(patched); err == nil {
			patched = plain
		}
		name, source = splitNPMSpec(patched)
	}
	if alias, ok := strings.CutPrefix(source, "npm:"); ok {
		alias, _, _ = strings.Cut(alias, "::")
		if actual, spec := splitNPMSpec(alias); spec != "" {
			return actual, spec
		}
	}
	return name, source
}

// devOnlyNames lists, sorted, what a workspace's package.json has under
// devDependencies and nowhere else.
func devOnlyNames(lock listing.Input, folder string) (names []string) {
	manifest, _ := readPackageJSON(lock, folder)
	ships := map[string]bool{}
	for _, need := range manifest.needs {
		ships[need.name] = ships[need.name] || !need.dev
	}
	for name, shipped := range ships {
		if !shipped {
			names = append(names, name)
		}
	}
	slices.Sort(names)
	return names
}
