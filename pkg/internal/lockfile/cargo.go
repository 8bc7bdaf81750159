package lockfile

import (
	"cmp"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/doctree"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

const cargoEcosystem = "crates.io"

func readCargo(in listing.Input, l *listing.Listing) error {
	root, err := doctree.ParseTOML(in.Text)
	if err == nil {
		err = checkVersion(root.Get("version"), "1 to 4", "1", "2", "3", "4")
	}
	if err != nil {
		return err
	}
	tables, err := packageTables(in.Text, root.Get("package"), "version")
	if err != nil {
		return err
	}
	if project := root.Get("root"); project.Exists() {
		tables = append(tables, project)
	}
	if len(tables) == 0 && (!root.Get("version").Exists() || strings.Contains(in.Text, "@generated")) {
		return listing.Truncated(in.Text, "it lists no package, not even the project's own")
	}
	var n needs
	n.expect(l, len(tables))
	for _, table := range tables {
		entry := tableEntry(cargoEcosystem, table)
		switch source := table.Get("source").Text(); {
		case strings.HasPrefix(source, "git+"):
			entry.Origin = listing.Git
		case source == "" && !table.Get("checksum").Exists() || strings.HasPrefix(source, "path+"):
			entry.Origin = listing.Local
		}
		index := l.Add(entry)
		n.offer(index, ref{entry.Name, entry.Version})
		for need := range table.Get("dependencies").Children() {
			name, rest, _ := strings.Cut(need.Text(), " ")
			version, _, _ := strings.Cut(rest, " ")
			n.want(index, ref{name, version})
		}
	}
	n.attach(l)
	return n.checkWhole(in.Text, cargoEcosystem, l)
}

// packageTables returns a TOML list of packages, each of which must have a name
// and the other field. A second name means that a header was lost.
func packageTables(text string, list doctree.Node, field string) (tables []doctree.Node, err error) {
	for table := range list.Children() {
		tables = append(tables, table)
	}
	for i, table := range tables {
		names := 0
		for member := range table.Children() {
			if member.Key().Is("name") {
				if names++; names > 1 {
					return nil, listing.Errorf(member.Offset(), "invalid TOML: the key name is given twice")
				}
			}
		}
		for _, key := range [...]string{"name", cmp.Or(field, "name")} {
			if !table.Get(key).Exists() {
				return nil, incomplete(text, table.Offset(), i == len(tables)-1, key)
			}
		}
	}
	return tables, nil
}

// tableEntry places a package on the line of its name.
func tableEntry(ecosystem string, table doctree.Node) listing.Entry {
	name := table.Get("name")
	return listing.Entry{Ecosystem: ecosystem, Name: name.Text(), Version: table.Get("version").Text(), Offset: name.Offset()}
}
