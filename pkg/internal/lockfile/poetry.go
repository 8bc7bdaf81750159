package lockfile

import (
	"path/filepath"

	"github.com/larder-cli/larder/pkg/internal/doctree"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

func readPoetry(in listing.Input, l *listing.Listing) error {
	root, err := doctree.ParseTOML(in.Text, "files")
	if err != nil {
		return err
	}
	metadata := root.Get("metadata")
	if err := checkVersion(metadata.Get("lock-version"), "1 and 2", "1", "2"); err != nil {
		return err
	}
	tables, err := packageTables(in.Text, root.Get("package"), "version")
	if err != nil {
		return err
	}
	var n needs
	n.expect(l, len(tables))
	hasGroups := false
	for _, table := range tables {
		entry := tableEntry(pypiEcosystem, table)
		switch table.Get("source").Get("type").Word() {
		case "git", "hg":
			entry.Origin = listing.Git
		case "directory":
			entry.Origin = listing.Local
		}
		groups, category := table.Get("groups"), table.Get("category")
		hasGroups = hasGroups || groups.Exists() || category.Exists()
		entry.Dev = category.Word() == "dev" || groups.HasChildren() && !hasItem(groups, "main")
		index := l.Add(entry)
		n.offer(index, pythonRef(entry.Name))
		for need := range table.Get("dependencies").Children() {
			n.want(index, pythonRef(string(need.Key())))
		}
	}
	if !metadata.HasChildren() && (looksCut(in.Text, l) || n.leadNowhere()) {
		return listing.Truncated(in.Text, "it has no [metadata] at its end")
	}
	n.wantPyproject(in, !hasGroups)
	n.attach(l)
	return nil
}

func hasItem(list doctree.Node, text string) bool {
	for item := range list.Children() {
		if item.Word() == text {
			return true
		}
	}
	return false
}

// wantPyproject adds the direct dependencies from the pyproject.toml beside a
// lockfile, and with markDev also which of them are for development. The
// lockfile is complete without it, so a missing or bad one is no error.
func (n *needs) wantPyproject(lock listing.Input, markDev bool) {
	in, err := lock.Open(filepath.Join(filepath.Dir(lock.Path), "pyproject.toml"))
	if err != nil {
		return
	}
	root, err := doctree.ParseTOML(in.Text)
	if err != nil {
		return
	}
	want := func(list doctree.Node, dev bool) {
		for need := range list.Children() {
			name := string(need.Key())
			if name == "" {
				name, _ = cutPythonName(need.Text())
			}
			n.wantFor(listing.Project, pythonRef(name), dev && markDev)
		}
	}
	poetry := root.Get("tool").Get("poetry")
	want(root.Get("project").Get("dependencies"), false)
	want(poetry.Get("dependencies"), false)
	want(poetry.Get("dev-dependencies"), true)
	for extra := range root.Get("project").Get("optional-dependencies").Children() {
		want(extra, false)
	}
	for group := range poetry.Get("group").Children() {
		want(group.Get("dependencies"), group.Key() != "main")
	}
	for group := range root.Get("dependency-groups").Children() {
		want(group, true)
	}
}
