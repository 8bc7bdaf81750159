package purl

import (
	"fmt"
	"net/url"
	"strings"
)

// Package is a package as OSV names it.
type Package struct {
	// Ecosystem has a distribution's release where it is known, as in "Debian:12".
	Ecosystem string
	// Name and Version are those of the source package, for a distribution.
	Name, Version string
	// Binary is the name that a distribution installs the package under.
	Binary string
}

// languages pairs purl types with ecosystems. The first pair of an ecosystem
// has the specification's spelling.
var languages = [...]struct{ kind, ecosystem string }{
	{"npm", "npm"}, {"maven", "Maven"}, {"golang", "Go"}, {"pypi", "PyPI"}, {"cargo", "crates.io"},
	{"gem", "RubyGems"}, {"composer", "Packagist"}, {"nuget", "NuGet"}, {"pub", "Pub"}, {"hex", "Hex"},
	{"cran", "CRAN"}, {"bioconductor", "Bioconductor"}, {"swift", "SwiftURL"}, {"conan", "ConanCenter"},
	{"hackage", "Hackage"}, {"julia", "Julia"}, {"opam", "opam"}, {"bitnami", "Bitnami"},
	{"githubactions", "GitHub Actions"},
	{"go", "Go"}, {"gradle", "Maven"}, {"pip", "PyPI"}, {"crates", "crates.io"}, {"rubygems", "RubyGems"},
	{"packagist", "Packagist"}, {"dotnet", "NuGet"},
}

// Package translates p. It fails for a type or a distribution that OSV does not
// cover. The version is empty where p has none.
func (p PURL) Package() (Package, error) {
	switch p.Type {
	case "deb", "apk", "alpine", "rpm":
		return p.distroPackage()
	}
	for _, language := range languages {
		if language.kind == p.Type {
			return p.languagePackage(language.ecosystem), nil
		}
	}
	return Package{}, fmt.Errorf("unknown purl type %q: OSV has no ecosystem for it", p.Type)
}

func (p PURL) languagePackage(ecosystem string) Package {
	pkg := Package{Ecosystem: ecosystem, Name: p.Name, Version: p.Version}
	switch ecosystem {
	case "Maven":
		pkg.Name = p.join(":")
	case "npm":
		if pkg.Name = p.Path(); p.Namespace != "" && pkg.Name[0] != '@' {
			pkg.Name = "@" + pkg.Name
		}
		if peers := strings.IndexAny(pkg.Version, "(_"); peers > 0 { // As pnpm's lockfile has them.
			pkg.Version = pkg.Version[:peers]
		}
	case "PyPI":
		pkg.Version = strings.TrimLeft(pkg.Version, "=")
	case "Go":
		pkg.Name = p.goModule()
		if pkg.Name == "stdlib" || pkg.Name == "toolchain" {
			pkg.Version = GoRelease(pkg.Version)
		}
	case "RubyGems":
		pkg.Version, _, _ = strings.Cut(pkg.Version, "-") // What follows is a platform.
	case "SwiftURL":
		pkg.Name = strings.TrimSuffix(p.Path(), ".git")
	case "Packagist", "GitHub Actions":
		pkg.Name = p.Path()
	}
	return pkg
}

// goModule leaves out the subpath, which is a package inside the module, unless
// it ends in the major version, as only the module's own path does.
func (p PURL) goModule() string {
	module, majorSuffix := p.Path(), goMajorSuffix(p.Version)
	switch {
	case module == "std":
		return "stdlib"
	case majorSuffix != "" && strings.HasSuffix("/"+p.Subpath, majorSuffix) && !strings.HasSuffix(module, majorSuffix):
		return module + "/" + p.Subpath
	}
	return module
}

// goMajorSuffix returns what a module's path ends in at this version, if anything.
func goMajorSuffix(version string) string {
	major, _, _ := strings.Cut(strings.TrimPrefix(version, "v"), ".")
	if major == "" || major == "0" || major == "1" || strings.HasSuffix(version, "+incompatible") {
		return ""
	}
	return "/v" + major
}

// GoRelease turns the name of a Go toolchain, such as go1.22rc1 or
// go1.21.3-custom, into the semantic version that advisories use.
func GoRelease(name string) string {
	name, isToolchain := strings.CutPrefix(name, "go")
	if end := strings.IndexAny(name, " -+"); end >= 0 {
		if !isToolchain {
			return name
		}
		name = name[:end]
	}
	prerelease := ""
	for _, stage := range [...]string{"rc", "beta"} {
		if release, number, ok := strings.Cut(name, stage); ok {
			name, prerelease = release, "-"+stage+"."+number
		}
	}
	if strings.Count(name, ".") == 1 {
		name += ".0"
	}
	return name + prerelease
}

// Format writes the package URL of an OSV package. The version may be empty.
func Format(ecosystem, name, version string) string {
	base, release, _ := strings.Cut(ecosystem, ":")
	kind, qualifiers := "generic", ""
	for _, language := range languages {
		if language.ecosystem == base {
			kind = language.kind
			break
		}
	}
	if d, ok := distroOf(base); ok {
		kind = d.kind + "/" + d.id
		if release, _, _ = strings.Cut(release, ":"); release != "" {
			qualifiers = "?distro=" + d.id + "-" + escape(strings.TrimPrefix(release, "v"))
		}
	}
	switch {
	case base == "Maven":
		name = strings.Replace(name, ":", "/", 1)
	case base == "PyPI":
		name = strings.ReplaceAll(strings.ToLower(name), "_", "-")
	case base == "Go" && name != "stdlib" && version != "" && version[0] != 'v':
		version = "v" + version
	}
	if version != "" {
		version = "@" + escape(version)
	}
	return "pkg:" + kind + "/" + strings.ReplaceAll(escape(name), "%2F", "/") + version + qualifiers
}

func escape(s string) string {
	return strings.ReplaceAll(strings.ReplaceAll(url.QueryEscape(s), "+", "%20"), "%3A", ":")
}
