package lockfile

import (
	"cmp"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/doctree"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

func readPDM(in listing.Input, l *listing.Listing) error {
	root, err := doctree.ParseTOML(in.Text, "files")
	if err != nil {
		return err
	}
	metadata := root.Get("metadata")
	if err := checkVersion(metadata.Get("lock_version"), "1 to 4", "1", "2", "3", "4"); err != nil {
		return err
	}
	tables, err := packageTables(in.Text, root.Get("package"), "")
	if err != nil {
		return err
	}
	if !metadata.Exists() && (len(tables) == 0 || strings.Contains(in.Text, "@generated")) {
		return listing.Truncated(in.Text, "it has no [metadata]")
	}
	var n, always needs
	for _, table := range tables {
		entry := tableEntry(pypiEcosystem, table)
		if table.Get("git").Exists() || table.Get("revision").Exists() {
			entry.Origin = listing.Git
		} else if address := cmp.Or(table.Get("path").Text(), table.Get("url").Text()); address != "" {
			settlePythonAddress(&entry, address)
		}
		// An extra and a group for development look alike here, so the name decides.
		entry.Dev = table.Get("groups").HasChildren()
		for group := range table.Get("groups").Children() {
			entry.Dev = entry.Dev && isDevName(group.Text())
		}
		index := l.Add(entry)
		n.offer(index, pythonRef(entry.Name))
		for need := range table.Get("dependencies").Children() {
			name, rest := cutPythonName(need.Text())
			n.want(index, pythonRef(name))
			// PDM leaves out what no target needs, and once left out the build tools.
			if !strings.Contains(rest, ";") && !hasAnyPrefix(name, "setuptools", "wheel", "pip") {
				always.want(index, pythonRef(name))
			}
		}
	}
	always.offered = n.offered
	n.wantPyproject(in, false)
	n.attach(l)
	return always.checkWhole(in.Text, pypiEcosystem, l)
}
