package lockfile

import (
	"strings"

	"github.com/larder-cli/larder/pkg/internal/doctree"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

func readPubspec(in listing.Input, l *listing.Listing) error {
	documents, err := parseYAML(in.Text)
	if err != nil {
		return err
	}
	var isLockfile, hasEnd bool
	for document := range documents.Children() {
		isLockfile = isLockfile || document.Get("packages").Exists()
		hasEnd = hasEnd || document.Get("sdks").Exists() || document.Get("sdk").Exists()
		for node := range document.Get("packages").Children() {
			l.Add(pubspecEntry(node))
		}
	}
	switch {
	case !hasEnd && !isLockfile:
		return listing.Errorf(0, "not a pubspec.lock: it has no packages")
	case !hasEnd && looksCut(in.Text, l) && !strings.HasSuffix(strings.TrimSpace(in.Text), "{}"):
		return listing.Truncated(in.Text, "it has no sdks at its end")
	}
	return nil
}

func pubspecEntry(node doctree.Node) listing.Entry {
	entry := listing.Entry{
		Ecosystem: "Pub", Name: string(node.Key()), Version: node.Get("version").Text(), Offset: node.Offset(),
		Dev: node.Get("dependency").Word() == "direct dev",
	}
	switch node.Get("source").Word() {
	case "git":
		entry.Origin = listing.Git
	case "path":
		entry.Origin = listing.Local
	case "sdk":
		entry.Unusable = "unresolved: a part of the SDK, whose version the file does not give"
	}
	return entry
}
