package lockfile

import (
	"github.com/larder-cli/larder/pkg/internal/doctree"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

func readUV(in listing.Input, l *listing.Listing) error {
	root, err := doctree.ParseTOML(in.Text, "sdist", "wheels")
	if err == nil {
		err = checkVersion(root.Get("version"), "1", "1")
	}
	if err != nil {
		return err
	}
	list := root.Get("package")
	if !list.Exists() {
		list = root.Get("distribution") // Its name before uv 0.3.
	}
	tables, err := packageTables(in.Text, list, "")
	if err != nil {
		return err
	}
	if len(tables) == 0 && (!root.Get("version").Exists() || endsMidLine(in.Text)) {
		return listing.Truncated(in.Text, "it stops before its packages")
	}
	var n needs
	n.expect(l, len(tables))
	for i, table := range tables {
		entry, source := tableEntry(pypiEcosystem, table), table.Get("source")
		folder := source.Get("editable").Text() + source.Get("virtual").Text() + source.Get("directory").Text()
		switch {
		case source.Get("git").Exists():
			entry.Origin = listing.Git
		case folder != "":
			entry.Origin = listing.Local
		case entry.Version == "" && !source.Exists():
			return incomplete(in.Text, entry.Offset, i == len(tables)-1, "version")
		}
		if folder == "." {
			l.Subject = subjectOf(pypiEcosystem, entry.Name, entry.Version)
		}
		index := l.Add(entry)
		n.offer(index, ref{entry.Name, entry.Version})
		n.wantUV(index, table.Get("dependencies"), false)
		for extra := range table.Get("optional-dependencies").Children() {
			n.wantUV(index, extra, false)
		}
		for group := range table.Get("dev-dependencies").Children() {
			n.wantUV(index, group, true)
		}
	}
	if err := n.checkWhole(in.Text, pypiEcosystem, l); err != nil {
		return err
	}
	// A script, or a workspace with no project at its root, lists its needs here.
	n.wantUV(listing.Project, root.Get("manifest").Get("requirements"), false)
	for group := range root.Get("manifest").Get("dependency-groups").Children() {
		n.wantUV(listing.Project, group, true)
	}
	n.attach(l)
	return nil
}

func (n *needs) wantUV(entry int, list doctree.Node, dev bool) {
	for need := range list.Children() {
		n.wantFor(entry, ref{need.Get("name").Text(), need.Get("version").Text()}, dev)
	}
}
