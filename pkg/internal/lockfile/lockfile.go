// Package lockfile reads the lockfiles and manifests of language package
// managers. Each format is known by its file name, and has a file here.
package lockfile

import (
	"path/filepath"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/listing"
)

// Reader fills a listing from a file of one format.
type Reader func(in listing.Input, l *listing.Listing) error

// Format is a kind of lockfile.
type Format struct {
	Name string
	Read Reader
}

// ForPath returns the format that a file of this path has, in any letter case.
func ForPath(path string) (Format, bool) {
	switch strings.ToLower(filepath.Base(path)) {
	case "package-lock.json", "npm-shrinkwrap.json":
		return Format{"package-lock.json", readNPM}, true
	}
	return Format{}, false
}
