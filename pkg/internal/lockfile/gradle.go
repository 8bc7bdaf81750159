package lockfile

import (
	"path/filepath"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/listing"
)

const gradleHeader = "# This is a Gradle generated file"

// readGradle reads lines of "group:name:version=configuration,...". Before
// Gradle 7 each configuration had a file of its own, without the "=".
func readGradle(in listing.Input, l *listing.Listing) error {
	var isShared, hasEnd bool
	for offset, line := range listing.Lines(in.Text) {
		if line = strings.TrimSpace(line); line == "" || line[0] == '#' {
			continue
		}
		coordinates, configurations, ok := strings.Cut(line, "=")
		coordinates = strings.TrimSpace(coordinates)
		if isShared = isShared || ok; !ok {
			configurations = filepath.Base(in.Path)
		}
		if listing.Key(coordinates).Is("empty") && ok {
			hasEnd = true
			continue
		}
		parts := strings.Split(coordinates, ":")
		if len(parts) < 3 || parts[2] == "" {
			return badLine(in.Text, offset, "group:name:version=configurations")
		}
		l.Add(listing.Entry{
			Ecosystem: mavenEcosystem, Name: coordinates[:len(parts[0])+1+len(parts[1])], Version: parts[2],
			Offset: offset, Dev: onlyForTests(configurations),
		})
	}
	hasOwnFile := !isShared && folderName(in.Path) == "dependency-locks"
	if !hasEnd && !hasOwnFile && looksCut(in.Text, l) && (len(l.Entries) == 0 || strings.Contains(in.Text, gradleHeader)) {
		return listing.Truncated(in.Text, `it does not end with the "empty=" line`)
	}
	return nil
}

func onlyForTests(configurations string) bool {
	for name := range strings.SplitSeq(configurations, ",") {
		if !strings.HasPrefix(name, "test") && !strings.Contains(name, "Test") {
			return false
		}
	}
	return true
}
