package sbom

import (
	"strings"

	"github.com/larder-cli/larder/pkg/internal/jsonscan"
	"github.com/larder-cli/larder/pkg/internal/listing"
	"github.com/larder-cli/larder/pkg/internal/purl"
)

const spdxVersions = "SPDX 2"

// spdxDocument gathers what the two spellings of SPDX have in common.
type spdxDocument struct {
	document
	describes []string
	needs     []spdxNeed
}

type spdxNeed struct {
	dependent, dependency string
	dev                   bool
}

func checkSPDXVersion(offset int, version string) error {
	if listing.Major(strings.TrimPrefix(strings.ToUpper(version), "SPDX-")) != "2" {
		return listing.UnknownVersion(offset, version, spdxVersions)
	}
	return nil
}

func (d *spdxDocument) relate(from, kind, to string) {
	switch kind = strings.ToUpper(kind); {
	case kind == "DESCRIBES":
		d.describes = append(d.describes, to)
	case kind == "DESCRIBED_BY":
		d.describes = append(d.describes, from)
	case kind == "DEPENDS_ON":
		d.needs = append(d.needs, spdxNeed{from, to, false})
	case strings.HasSuffix(kind, "DEPENDENCY_OF"):
		d.needs = append(d.needs, spdxNeed{to, from, kind == "DEV_DEPENDENCY_OF" || kind == "TEST_DEPENDENCY_OF"})
	}
}

func (d *spdxDocument) finish(format string) *document {
	isDescribed, onlyDev := map[string]bool{}, map[string]bool{}
	for _, id := range d.describes {
		isDescribed[id] = true
	}
	for _, need := range d.needs {
		if need.dev {
			onlyDev[need.dependency] = true
		}
	}
	for _, need := range d.needs {
		if !need.dev {
			delete(onlyDev, need.dependency)
		}
	}
	for i := range d.components {
		// Some tools describe every package, and then none is the subject.
		c := &d.components[i]
		if c.dev = onlyDev[c.ref]; isDescribed[c.ref] && len(isDescribed) == 1 && c.role != system {
			c.role = described
		}
	}
	finished, needs := d.document, d.needs
	finished.format = format
	finished.dependencies = func(link func(dependent, dependency string)) {
		for _, need := range needs {
			link(need.dependent, need.dependency)
		}
	}
	return &finished
}

// addLocator takes an external reference. The first purl names the package,
// unless a later one has an ecosystem where it has none.
func (c *component) addLocator(offset int, locator string) {
	if purl.Is(locator) && (c.purl == "" || !hasEcosystem(c.purl) && hasEcosystem(locator)) {
		c.offset, c.purl = offset, locator
	}
}

func hasEcosystem(locator string) bool {
	p, err := purl.Parse(locator)
	if err == nil {
		_, err = p.Package()
	}
	return err == nil
}

func (c *component) addLicence(licence string) {
	c.licensed = c.licensed || licence != "" && !listing.Key(licence).Is("NOASSERTION") && !listing.Key(licence).Is("NONE")
}

func (c *component) setPurpose(purpose string) {
	if strings.HasPrefix(strings.ToUpper(purpose), "OPERATING") {
		c.role = system
	}
}

// setSourceInfo reads the note in which Trivy names a source package.
func (c *component) setSourceInfo(info string) {
	if source, ok := strings.CutPrefix(info, "built package from: "); ok {
		c.sourcePackage().name, c.sourcePackage().version, _ = strings.Cut(source, " ")
	}
}

func (c *component) setID(id string) {
	if c.ref = id; strings.HasPrefix(id, "SPDXRef-Application-") && c.role == dependency {
		c.role = grouping // Trivy's name for a lockfile.
	}
}

type spdxJSON struct {
	spdxDocument
	scan   *jsonscan.Scanner
	isSPDX bool
}

// read takes the value of a top-level key, and reports whether it was one of SPDX.
func (r *spdxJSON) read(key listing.Key) bool {
	switch next := r.scan.Peek(); {
	case key.Is("spdxVersion") && next != '{':
		r.isSPDX = true
		if err := checkSPDXVersion(r.scan.Offset(), r.scan.Text()); err != nil {
			r.scan.Fail(err)
		}
	case key.Is("SPDXID") && next == '"':
		r.isSPDX = strings.HasSuffix(r.scan.Text(), "DOCUMENT") || r.isSPDX
	case key.Is("documentNamespace") && next == '"':
		r.ids = append(r.ids, r.scan.Text())
	case key.Is("documentDescribes") && next == '[':
		for range r.scan.Array() {
			r.describes = append(r.describes, r.scan.Text())
		}
	case key.Is("packages") && (next == '[' || r.isSPDX):
		for range r.scan.Array() {
			r.readPackage()
		}
	case key.Is("relationships") && next == '[':
		for range r.scan.Array() {
			r.readRelationship()
		}
	default:
		return false
	}
	return true
}

func (r *spdxJSON) readPackage() {
	c := component{offset: r.scan.Offset()}
	if !r.isSPDX && r.scan.Peek() != '{' {
		r.components = append(r.components, c)
		return // Other JSON has packages too.
	}
	for key := range r.scan.Object() {
		switch {
		case key.Is("name"):
			c.name = r.scan.Text()
		case key.Is("SPDXID"):
			c.setID(r.scan.Text())
		case key.Is("versionInfo"):
			c.version = r.scan.Text()
		case key.Is("licenseConcluded") || key.Is("licenseDeclared"):
			c.addLicence(r.scan.Text())
		case key.Is("primaryPackagePurpose"):
			c.setPurpose(r.scan.Text())
		case key.Is("sourceInfo"):
			c.setSourceInfo(r.scan.Text())
		case key.Is("externalRefs"):
			for range r.scan.Array() {
				for key := range r.scan.Object() {
					if key.Is("referenceLocator") {
						c.addLocator(r.scan.KeyOffset(), r.scan.Text())
					}
				}
			}
		}
	}
	r.components = append(r.components, c)
}

func (r *spdxJSON) readRelationship() {
	var from, kind, to string
	for key := range r.scan.Object() {
		switch {
		case key.Is("spdxElementId"):
			from = r.scan.Text()
		case key.Is("relationshipType"):
			kind = r.scan.Text()
		case key.Is("relatedSpdxElement"):
			to = r.scan.Text()
		}
	}
	r.relate(from, kind, to)
}
