package vex

import (
	"cmp"
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/ecosystem"
	"github.com/larder-cli/larder/pkg/internal/purl"
	"github.com/larder-cli/larder/pkg/internal/versions"
)

// Target is a finding, as far as a statement can name it.
type Target struct {
	// Flaw lists the ids and aliases of the vulnerability.
	Flaw                     []string
	Ecosystem, Name, Version string
	Binaries                 []string
	// IDs are the package's purls and references in an SBOM.
	IDs []string
	// Subjects are what the package is a part of.
	Subjects []Subject
}

// Subject is a thing that is scanned.
type Subject struct {
	// Names are purls, ids and plain names.
	Names   []string
	Version string
}

// NamedSubject reads a purl, an id, or a plain name with an optional "@version".
func NamedSubject(text string) Subject {
	if at := strings.LastIndexByte(text, '@'); at > 0 && !purl.Is(text) {
		return Subject{Names: []string{text, text[:at]}, Version: text[at+1:]}
	}
	return Subject{Names: []string{text}}
}

func (t *Target) coveredBy(statement *Statement, binary string) bool {
	isPackage := func(c Component) bool { return t.isPackage(c, binary) }
	return slices.ContainsFunc(statement.Products, func(product Product) bool {
		if t.isSubject(product.Component) {
			return len(product.Subcomponents) == 0 || slices.ContainsFunc(product.Subcomponents, isPackage)
		}
		return isPackage(product.Component)
	})
}

// mismatch words why a statement does not cover the target.
func (t *Target) mismatch(statement *Statement) string {
	if len(statement.Products) == 0 {
		return "it names no product"
	}
	var products []Component
	for _, product := range statement.Products {
		if t.isSubject(product.Component) {
			return "it is about other subcomponents: " + describe(product.Subcomponents)
		}
		products = append(products, product.Component)
	}
	subject := "is not named by the file"
	if names := present(t.Subjects[0].Names...); len(names) > 0 {
		subject = "is " + describe([]Component{{Names: names, Version: t.Subjects[0].Version}})
	}
	return fmt.Sprintf("its product is %s, which is not this package, and the scanned subject %s (--vex-product names another)", describe(products), subject)
}

func describe(components []Component) string {
	const most = 3
	var names []string
	for _, c := range components[:min(len(components), most)] {
		name := cmp.Or(c.Names...)
		if c.Version != "" && !strings.HasSuffix(name, c.Version) {
			name += "@" + c.Version
		}
		names = append(names, cmp.Or(name, "unnamed"))
	}
	if len(components) > most {
		names = append(names, fmt.Sprintf("%d more", len(components)-most))
	}
	return strings.Join(names, ", ")
}

// isPackage goes by a component's purls if it has any, since a plain name may be that of anything.
func (t *Target) isPackage(c Component, binary string) bool {
	if purls := purlsAmong(c.Names); len(purls) > 0 {
		return slices.ContainsFunc(purls, func(p purl.PURL) bool { return t.hasPURL(p, c.Version, binary) })
	}
	return versions.Within(t.Ecosystem, t.Version, c.Version) && slices.ContainsFunc(c.Names, func(name string) bool {
		return name == binary || t.hasName(name) || slices.Contains(t.IDs, t.localRef(name))
	})
}

func (t *Target) hasName(name string) bool {
	return ecosystem.FoldName(t.Ecosystem, name) == ecosystem.FoldName(t.Ecosystem, t.Name)
}

func (t *Target) hasPURL(p purl.PURL, listedVersion, binary string) bool {
	named, err := p.Package()
	if err != nil || ecosystem.Base(named.Ecosystem) != ecosystem.Base(t.Ecosystem) ||
		!ecosystem.SuffixApplies(ecosystem.Suffix(t.Ecosystem), ecosystem.Suffix(named.Ecosystem)) {
		return false
	}
	if name := cmp.Or(named.Binary, named.Name); name != binary && !t.hasName(name) {
		return false
	}
	if isRange(listedVersion) || named.Version == "" {
		return versions.Within(t.Ecosystem, t.Version, listedVersion)
	}
	// A binary package may have a version of its own, which the SBOM's purl gives.
	sameVersion := versions.Within(t.Ecosystem, t.Version, named.Version) ||
		slices.ContainsFunc(purlsAmong(t.IDs), func(own purl.PURL) bool { return own.Name == p.Name && own.Version == p.Version })
	return sameVersion && (listedVersion == "" || listedVersion == p.Version || versions.Within(t.Ecosystem, t.Version, listedVersion))
}

func isRange(version string) bool {
	return strings.HasPrefix(version, "vers:") || strings.ContainsAny(version, "<>*")
}

// localRef turns a link into the scanned BOM into the reference that it holds. Other names stay.
func (t *Target) localRef(name string) string {
	link, isLink := strings.CutPrefix(name, "urn:cdx:")
	serial, _, _ := strings.Cut(link, "/")
	_, fragment, _ := strings.Cut(link, "#")
	if !isLink || !slices.ContainsFunc(t.Subjects[0].Names, func(id string) bool { return strings.EqualFold(id, "urn:uuid:"+serial) }) {
		return name
	}
	if ref, err := url.PathUnescape(fragment); err == nil {
		fragment = ref
	}
	return cmp.Or(fragment, "urn:uuid:"+serial)
}

func (t *Target) isSubject(c Component) bool {
	wanted := purlsAmong(c.Names)
	return slices.ContainsFunc(t.Subjects, func(s Subject) bool {
		own := purlsAmong(s.Names)
		version := s.Version
		for _, p := range own {
			version = cmp.Or(version, p.Version)
		}
		hasVersion := func(spec string) bool { return versions.Within("", version, spec) }
		hasName := func(name string) bool {
			return slices.ContainsFunc(s.Names, func(own string) bool { return strings.EqualFold(own, t.localRef(name)) })
		}
		switch {
		case !hasVersion(c.Version):
			return false
		case len(wanted) == 0:
			return slices.ContainsFunc(c.Names, hasName)
		}
		return slices.ContainsFunc(wanted, func(p purl.PURL) bool {
			if len(own) == 0 {
				return hasName(p.Path()) && hasVersion(p.Version)
			}
			return hasVersion(p.Version) && slices.ContainsFunc(own, func(o purl.PURL) bool { return sameProduct(p, o) })
		})
	})
}

// sameProduct leaves versions aside. A qualifier counts where both have it.
func sameProduct(a, b purl.PURL) bool {
	for key, value := range a.Qualifiers() {
		if other := b.Qualifier(key); other != "" && other != value {
			return false
		}
	}
	return a.Type == b.Type && strings.EqualFold(a.Path(), b.Path())
}

func purlsAmong(names []string) []purl.PURL {
	var purls []purl.PURL
	for _, name := range names {
		if p, err := purl.Parse(name); err == nil {
			purls = append(purls, p)
		}
	}
	return purls
}
