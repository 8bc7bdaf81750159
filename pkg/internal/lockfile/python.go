package lockfile

import (
	"path"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/ecosystem"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

// What Python's tools share: names, groups, and how they say where a package
// comes from.

const pypiEcosystem = "PyPI"

func pythonRef(name string) ref { return ref{name: ecosystem.FoldName(pypiEcosystem, name)} }

// cutPythonName splits a requirement after the package's name.
func cutPythonName(requirement string) (name, rest string) {
	end := 0
	for ; end < len(requirement); end++ {
		c := requirement[end]
		if isAlphanumeric := 'a' <= c|0x20 && c|0x20 <= 'z' || '0' <= c && c <= '9'; !isAlphanumeric && (end == 0 || c != '-' && c != '_' && c != '.') {
			break
		}
	}
	return requirement[:end], requirement[end:]
}

// isDevName reports whether a group or a file is named for development, as
// "dev" and "test-requirements.txt" are.
func isDevName(name string) bool {
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return r < 'a' || r > 'z' })
	return slices.ContainsFunc(words, func(word string) bool {
		return slices.Contains([]string{"dev", "develop", "development", "test", "tests", "testing", "lint", "docs", "doc", "typing"}, word)
	})
}

// pythonArchive reads the name and version from the file name of a wheel or a
// source archive. It reports false for an address that is no archive.
func pythonArchive(address string) (name, version string, ok bool) {
	address, _, _ = strings.Cut(address, "#")
	address, _, _ = strings.Cut(address, "?")
	file := strings.ReplaceAll(path.Base(strings.ReplaceAll(address, `\`, "/")), "%2B", "+")
	if stem, ok := strings.CutSuffix(file, ".whl"); ok {
		name, rest, _ := strings.Cut(stem, "-")
		version, _, _ = strings.Cut(rest, "-")
		return name, version, true
	}
	for _, extension := range [...]string{".tar.gz", ".zip", ".tar.bz2", ".tar.xz", ".tgz"} {
		if stem, ok := strings.CutSuffix(file, extension); ok {
			if cut := strings.LastIndexByte(stem, '-'); cut > 0 && listing.StartsWithDigit(stem[cut+1:]) {
				return stem[:cut], stem[cut+1:], true
			}
			return "", "", true
		}
	}
	return "", "", false
}

// settlePythonAddress fills in what the address of a package's code says.
func settlePythonAddress(entry *listing.Entry, address string) {
	name, version, isArchive := pythonArchive(address)
	switch {
	case hasAnyPrefix(address, "git+", "git:", "git@", "hg+", "svn+", "bzr+"):
		entry.Origin = listing.Git
	case isArchive:
		if entry.Name == "" {
			entry.Name = name
		}
		if entry.Version == "" && pythonRef(name) == pythonRef(entry.Name) {
			entry.Version = version
		}
	case strings.HasPrefix(address, "file:") && strings.HasSuffix(address, "/work"):
		entry.Unusable = "unresolved: installed by conda, whose build folder stands in the place of the version"
	case !strings.Contains(address, "://") || strings.HasPrefix(address, "file:"):
		entry.Origin = listing.Local
	}
}
