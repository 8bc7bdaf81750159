package lockfile

import (
	"cmp"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/doctree"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

// readPylock reads the standard lockfile of PEP 751.
func readPylock(in listing.Input, l *listing.Listing) error {
	root, err := doctree.ParseTOML(in.Text)
	if err != nil {
		return err
	}
	version := root.Get("lock-version")
	if err := checkVersion(version, "1", "1"); err != nil {
		return err
	}
	tables, err := packageTables(in.Text, root.Get("packages"), "")
	if err != nil {
		return err
	}
	if len(tables) == 0 && !version.Exists() {
		return listing.Errorf(0, "not a pylock.toml: it has no lock-version or packages")
	}
	var n needs
	n.expect(l, len(tables))
	for _, table := range tables {
		entry := pylockEntry(table)
		index := l.Add(entry)
		n.offer(index, ref{entry.Name, entry.Version})
		for need := range table.Get("dependencies").Children() {
			n.want(index, ref{need.Get("name").Text(), need.Get("version").Text()})
		}
	}
	if len(n.wanted) > 0 {
		n.attach(l)
	}
	return nil
}

func pylockEntry(table doctree.Node) listing.Entry {
	entry := tableEntry(pypiEcosystem, table)
	switch {
	case table.Get("vcs").Exists():
		entry.Origin = listing.Git
	case table.Get("directory").Exists():
		entry.Origin = listing.Local
	case entry.Version == "":
		// The version is optional, but the names of the files carry it.
		file := cmp.Or(table.Get("archive"), table.Get("sdist"))
		for wheel := range table.Get("wheels").Children() {
			file = wheel
		}
		name, version, _ := pythonArchive(cmp.Or(file.Get("name").Text(), file.Get("url").Text(), file.Get("path").Text()))
		if pythonRef(name) == pythonRef(entry.Name) {
			entry.Version = version
		}
	}
	entry.Dev = onlyDevGroups(table.Get("marker").Text())
	return entry
}

// onlyDevGroups reports whether each alternative of a marker has a test such as
// "'dev' in dependency_groups".
func onlyDevGroups(marker string) bool {
	for alternative := range strings.SplitSeq(marker, " or ") {
		before, _, ok := strings.Cut(alternative, " in dependency_groups")
		if !ok || !isDevName(before[strings.LastIndexByte(before, ' ')+1:]) {
			return false
		}
	}
	return true
}
