package lockfile

import (
	"strings"

	"github.com/larder-cli/larder/pkg/internal/listing"
	"github.com/larder-cli/larder/pkg/internal/purl"
)

// What npm, yarn, pnpm and bun share: one registry, and one way to say where a
// package comes from.

const npmEcosystem = "npm"

// splitNPMSpec splits "name@rest", where the name may start with a scope.
func splitNPMSpec(spec string) (name, rest string) {
	if spec != "" {
		if at := strings.IndexByte(spec[1:], '@'); at >= 0 {
			return spec[:at+1], spec[at+2:]
		}
	}
	return spec, ""
}

func hasAnyPrefix(s string, prefixes ...string) bool {
	for _, prefix := range prefixes {
		if strings.HasPrefix(s, prefix) {
			return true
		}
	}
	return false
}

// npmOrigin classifies a resolved address or a version specifier. A tarball on
// disk is no local package: it is a published one that was carried in.
func npmOrigin(source string) listing.Origin {
	switch {
	case source == "" || listing.StartsWithDigit(source):
		return listing.Registry
	case strings.HasPrefix(source, "http"):
		_, address, _ := strings.Cut(source, "://")
		if !strings.HasSuffix(source, ".tgz") && (strings.Contains(address, ".git#") || strings.Contains(address, "#commit=") ||
			strings.HasSuffix(address, ".git") || hasAnyPrefix(address, "codeload.github.com/", "github.com/")) {
			return listing.Git
		}
	case hasAnyPrefix(source, "git+", "git:", "git@", "ssh:", "github:", "gitlab:", "bitbucket:", "gist:"):
		return listing.Git
	case hasAnyPrefix(source, "workspace:", "link:", "portal:", "root:"):
		return listing.Local
	case hasAnyPrefix(source, "file:", "./", "../") && !isTarball(source):
		return listing.Local
	}
	return listing.Registry
}

func isTarball(source string) bool {
	return strings.Contains(source, ".tgz") || strings.Contains(source, ".tar.gz") || strings.HasSuffix(source, ".tar")
}

// npmVersion returns the version that text gives: itself, or the one in the
// file name of the package's tarball. It returns "" where there is none.
func npmVersion(name, text string) string {
	if plain := strings.TrimLeft(text, "=v"); listing.StartsWithDigit(plain) && !strings.ContainsAny(plain, "/: ") {
		return plain
	}
	text, _, _ = strings.Cut(text, "#")
	text, _, _ = strings.Cut(text, "?")
	file, ok := strings.CutSuffix(text[strings.LastIndexAny(text, "/:")+1:], ".tgz")
	_, version, found := strings.Cut(file, name[strings.LastIndexByte(name, '/')+1:]+"-")
	if version = strings.TrimPrefix(version, "v"); ok && found && listing.StartsWithDigit(version) {
		return version
	}
	return ""
}

// subjectOf describes a project that is itself a package.
func subjectOf(ecosystem, name, version string) listing.Subject {
	if name == "" {
		return listing.Subject{}
	}
	return listing.Subject{Name: name, Version: version, IDs: []string{purl.Format(ecosystem, name, version)}}
}
