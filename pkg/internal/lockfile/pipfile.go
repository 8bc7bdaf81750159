package lockfile

import (
	"github.com/larder-cli/larder/pkg/internal/jsonscan"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

// readPipfile reads Pipfile.lock, in which every key but _meta is a category of packages.
func readPipfile(in listing.Input, l *listing.Listing) error {
	scan, isLockfile := jsonscan.New(in.Text), false
	for category := range scan.Object() {
		isLockfile = isLockfile || category.Is("_meta") || category.Is("default") || category.Is("develop")
		for key := range scan.Object() {
			if !category.Is("_meta") {
				entry := readPipfileEntry(scan, string(key))
				entry.Dev = isDevName(string(category))
				l.Add(entry)
			} else if key.Is("pipfile-spec") {
				checkJSONVersion(scan, "up to 6", "1", "2", "3", "4", "5", "6")
			}
		}
	}
	if err := scan.End(); err != nil || isLockfile {
		return err
	}
	return listing.Errorf(0, "not a Pipfile.lock: it has no _meta, default or develop")
}

func readPipfileEntry(scan *jsonscan.Scanner, name string) listing.Entry {
	entry := listing.Entry{Ecosystem: pypiEcosystem, Name: name, Offset: scan.KeyOffset()}
	var address string
	for key := range scan.Object() {
		switch {
		case key.Is("version"):
			if spec := scan.Text(); listing.StartsWithDigit(spec) {
				entry.Version = spec
			} else {
				settleSpecifier(&entry, spec)
			}
		case key.Is("git") || key.Is("hg") || key.Is("svn") || key.Is("bzr"):
			entry.Origin = listing.Git
		case key.Is("path") || key.Is("file"):
			address = scan.Text()
		}
	}
	if address != "" {
		settlePythonAddress(&entry, address)
	}
	return entry
}
