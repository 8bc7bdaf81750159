package osv

import (
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/ecosystem"
	"github.com/larder-cli/larder/pkg/internal/purl"
)

// ParsePURL returns the package that a package URL names: for a distribution, the source package.
func ParsePURL(text string) (Package, error) {
	parsed, err := purl.Parse(text)
	if err != nil {
		return Package{}, fault.Invalid.Errorf("%s: %w", text, err).WithHint("write it as in pkg:npm/lodash@4.17.20")
	}
	pkg, err := parsed.Package()
	if err != nil {
		return Package{}, fault.Invalid.Errorf("%s: %w", text, err).WithHint("name the ecosystem, the package and the version instead")
	}
	return Package{Ecosystem: pkg.Ecosystem, Name: pkg.Name, Version: pkg.Version}, nil
}

// Ecosystems lists the ecosystems that larder knows, sorted. A source may offer others.
func Ecosystems() []string { return ecosystem.Names() }

// ParseEcosystem spells an ecosystem as OSV does, in whatever letter case it is
// given, or as a package manager's name. One that larder does not know comes
// back as it is, with an error.
func ParseEcosystem(name string) (string, error) {
	spelt, known := ecosystem.Canonical(name)
	if !known {
		return name, unknownEcosystem(name)
	}
	return spelt, nil
}

func unknownEcosystem(name string) error {
	return fault.Invalid.Errorf("%q is not an ecosystem that larder knows", name).
		WithHint("use OSV's name for it, such as npm, PyPI, Go, Maven, crates.io or Debian:12")
}
