// Package ecosystem knows OSV's ecosystems: how they are spelt, how their
// package names fold, and how their versions order.
package ecosystem

import (
	"slices"
	"strings"
)

type kind int

const (
	// scanned is a language whose lockfiles larder reads.
	scanned kind = iota
	other
	// distribution publishes advisories for each release, as in Debian:12.
	distribution
)

type description struct {
	name  string
	kind  kind
	order Order
}

// The most asked for come first: look-ups walk the list.
var known = []description{
	{"npm", scanned, SemVer},
	{"PyPI", scanned, pyPI},
	{"Go", scanned, SemVer},
	{"Maven", scanned, maven},
	{"crates.io", scanned, SemVer},
	{"RubyGems", scanned, rubyGems},
	{"Packagist", scanned, packagist},
	{"NuGet", scanned, nuGet},
	{"Debian", distribution, debian},
	{"Alpine", distribution, alpine},
	{"Ubuntu", distribution, debian},
	{"Pub", scanned, pub},
	{"Hex", scanned, SemVer},
	{"CRAN", scanned, cran},
	{"SwiftURL", scanned, SemVer},
	{"ConanCenter", scanned, SemVer},
	{"Bioconductor", other, SemVer},
	{"Bitnami", other, SemVer},
	{"Docker Hardened Images", other, SemVer},
	{"GHC", other, SemVer},
	{"GitHub Actions", other, SemVer},
	{"Hackage", other, hackage},
	{"Julia", other, SemVer},
	{"opam", other, debian},
	{"VSCode", other, SemVer},
	{"Android", other, unordered},
	{"GIT", other, unordered},
	{"Linux", other, unordered},
	{"OSS-Fuzz", other, unordered},
	{"AlmaLinux", distribution, redHat},
	{"Alpaquita", distribution, alpine},
	{"Azure Linux", distribution, redHat},
	{"BellSoft Hardened Containers", distribution, alpine},
	{"Chainguard", distribution, alpine},
	{"Echo", distribution, debian},
	{"Mageia", distribution, redHat},
	{"MinimOS", distribution, alpine},
	{"openEuler", distribution, redHat},
	{"openSUSE", distribution, redHat},
	{"Photon OS", distribution, redHat},
	{"Red Hat", distribution, redHat},
	{"Rocky Linux", distribution, redHat},
	{"SUSE", distribution, redHat},
	{"Wolfi", distribution, alpine},
}

func describe(name string) description {
	base := Base(name)
	for _, candidate := range known {
		if candidate.name == base {
			return candidate
		}
	}
	return description{kind: other}
}

// Base returns an ecosystem without its suffix: Debian for Debian:12.
func Base(name string) string {
	base, _, _ := strings.Cut(name, ":")
	return base
}

// Suffix returns what follows the first colon: a release, or a repository.
func Suffix(name string) string {
	_, suffix, _ := strings.Cut(name, ":")
	return suffix
}

// Canonical spells an ecosystem as OSV does, whatever its letter case or if a
// package manager's name stands for it. An unknown one is returned as it is.
func Canonical(name string) (canonical string, ok bool) {
	base, suffix, _ := strings.Cut(name, ":")
	at := slices.IndexFunc(known, func(d description) bool { return strings.EqualFold(d.name, base) })
	if at >= 0 {
		base = known[at].name
	} else if base = nicknamed(base); base == "" {
		return name, false
	}
	if suffix == "" {
		return base, true
	}
	if base == "Alpine" && isDigit(suffix[0]) {
		suffix = "v" + suffix
	}
	return base + ":" + suffix, true
}

func nicknamed(name string) string {
	switch strings.ToLower(name) {
	case "cargo", "crates":
		return "crates.io"
	case "composer":
		return "Packagist"
	case "conan":
		return "ConanCenter"
	case "gem":
		return "RubyGems"
	case "golang":
		return "Go"
	case "pip":
		return "PyPI"
	case "swift":
		return "SwiftURL"
	}
	return ""
}

// Names lists the ecosystems that larder knows, sorted.
func Names() []string { return namesWhere(func(description) bool { return true }) }

// Languages lists the language ecosystems whose lockfiles larder reads, sorted.
func Languages() []string { return namesWhere(func(d description) bool { return d.kind == scanned }) }

func namesWhere(keep func(description) bool) []string {
	var names []string
	for _, candidate := range known {
		if keep(candidate) {
			names = append(names, candidate.name)
		}
	}
	slices.Sort(names)
	return names
}

// IsDistribution reports whether the ecosystem's suffix names a release.
func IsDistribution(name string) bool { return describe(name).kind == distribution }

// SuffixApplies reports whether an advisory for the suffix recorded concerns a
// package of the suffix asked. No suffix stands for all, and 22.04 for 22.04:LTS.
func SuffixApplies(recorded, asked string) bool {
	if recorded == "" || asked == "" {
		return true
	}
	rest, ok := strings.CutPrefix(recorded, asked)
	return ok && (rest == "" || rest == ".0" || rest[0] == ':')
}

// FoldName returns the one spelling of all that name the same package.
func FoldName(ecosystem, name string) string {
	switch Base(ecosystem) {
	case "PyPI":
		return foldPython(name)
	case "NuGet", "Packagist", "GitHub Actions", "Hex", "VSCode":
		return strings.ToLower(name)
	case "crates.io":
		return strings.ReplaceAll(strings.ToLower(name), "_", "-")
	case "SwiftURL":
		name = strings.ToLower(name)
		if _, address, ok := strings.Cut(name, "://"); ok {
			name = address
		}
		return strings.TrimSuffix(name, ".git")
	}
	return name
}

// foldPython follows PEP 503.
func foldPython(name string) string {
	name = strings.ReplaceAll(strings.ReplaceAll(strings.ToLower(name), "_", "-"), ".", "-")
	for strings.Contains(name, "--") {
		name = strings.ReplaceAll(name, "--", "-")
	}
	return name
}
