package lockfile

import (
	"cmp"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/jsonscan"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

// readSwift reads Package.resolved. Version 1 has its pins inside "object".
func readSwift(in listing.Input, l *listing.Listing) error {
	scan := jsonscan.New(in.Text)
	hasPins := readSwiftObject(scan, l)
	if err := scan.End(); err != nil || hasPins {
		return err
	}
	return listing.Errorf(0, "not a Package.resolved: it has no pins")
}

func readSwiftObject(scan *jsonscan.Scanner, l *listing.Listing) (hasPins bool) {
	for key := range scan.Object() {
		switch {
		case key.Is("version"):
			checkJSONVersion(scan, "1 to 3", "1", "2", "3")
		case key.Is("object"):
			hasPins = readSwiftObject(scan, l) || hasPins
		case key.Is("pins"):
			hasPins = true
			for range scan.Array() {
				l.Add(readSwiftPin(scan))
			}
		}
	}
	return hasPins
}

func readSwiftPin(scan *jsonscan.Scanner) listing.Entry {
	entry := listing.Entry{Ecosystem: "SwiftURL", Offset: scan.Offset()}
	var identity, location string
	for key := range scan.Object() {
		switch {
		case key.Is("identity") || key.Is("package"):
			entry.Offset, identity = scan.KeyOffset(), scan.Text()
		case key.Is("location") || key.Is("repositoryURL"):
			location = scan.Text()
		case key.Is("state"):
			for key := range scan.Object() {
				if key.Is("version") {
					entry.Version = scan.Text()
				}
			}
		}
	}
	entry.Name = cmp.Or(swiftName(location), identity)
	switch {
	case hasAnyPrefix(location, "/", ".", "file:"):
		entry.Name, entry.Origin = identity, listing.Local
	case location == "":
		entry.Unusable = "unresolved: advisories name a Swift package by its repository, which the file does not give"
	case entry.Version == "":
		entry.Origin = listing.Git
	}
	return entry
}

// swiftName turns any spelling of a repository's address into host/path.
func swiftName(location string) string {
	_, address, isURL := strings.Cut(location, "://")
	if !isURL {
		address = strings.Replace(location, ":", "/", 1) // As in git@host:path.
	}
	host, path, _ := strings.Cut(address, "/")
	host, _, _ = strings.Cut(host[strings.LastIndexByte(host, '@')+1:], ":")
	name := strings.TrimPrefix(strings.ToLower(host), "www.") + "/" + path
	return strings.TrimSuffix(strings.Trim(name, "/"), ".git")
}
