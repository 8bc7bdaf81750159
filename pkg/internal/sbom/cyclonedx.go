package sbom

import (
	"strings"

	"github.com/larder-cli/larder/pkg/internal/doctree"
	"github.com/larder-cli/larder/pkg/internal/jsonscan"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

const cycloneDXVersions = "CycloneDX 1"

// set takes one of the fields that JSON and XML name alike.
func (c *component) set(key listing.Key, value func() string) {
	switch {
	case key.Is("name"):
		c.name = value()
	case key.Is("version"):
		c.version = value()
	case key.Is("purl"):
		c.purl = value()
	case key.Is("bom-ref"):
		c.ref = value()
	case key.Is("scope"):
		c.dev = listing.Key(value()).Is("excluded") || c.dev
	case key.Is("type") && c.role == dependency:
		if kind := listing.Key(value()); kind.Is("operating-system") {
			c.role = system
		} else if kind.Is("file") {
			c.role = grouping
		}
	}
}

// setProperty takes what generators say beside the standard's fields.
func (c *component) setProperty(name, value string) {
	switch name {
	case "cdx:npm:package:development", "cdx:composer:package:isDevRequirement":
		c.dev = c.dev || value == "true"
	case "cdx:npm:package:path":
		c.isLocal = value != "" && !strings.Contains(value, "node_modules")
	case "aquasecurity:trivy:Class":
		if c.role == dependency {
			c.role = grouping
		}
	case "syft:metadata:source", "syft:metadata:originPackage", "aquasecurity:trivy:SrcName":
		c.sourcePackage().name = value
	case "syft:metadata:sourceVersion", "aquasecurity:trivy:SrcVersion":
		c.sourcePackage().version = value
	case "aquasecurity:trivy:SrcRelease":
		c.sourcePackage().release = value
	case "aquasecurity:trivy:SrcEpoch":
		c.sourcePackage().epoch = value
	}
}

type cycloneDXJSON struct {
	document
	scan        *jsonscan.Scanner
	isCycloneDX bool
}

// read takes the value of a top-level key, and reports whether it was one of CycloneDX.
func (r *cycloneDXJSON) read(key listing.Key) bool {
	switch next := r.scan.Peek(); {
	case key.Is("bomFormat") && next == '"':
		r.isCycloneDX = listing.Key(r.scan.Text()).Is("CycloneDX") || r.isCycloneDX
	case key.Is("specVersion") && next != '{':
		offset := r.scan.Offset()
		version := r.scan.Text()
		if r.isCycloneDX = r.isCycloneDX || key == "specVersion"; r.isCycloneDX && listing.Major(version) != "1" {
			r.scan.Fail(listing.UnknownVersion(offset, version, cycloneDXVersions))
		}
	case key.Is("serialNumber") && next == '"':
		r.ids = append(r.ids, r.scan.Text())
	case key.Is("metadata") && next == '{':
		for key := range r.scan.Object() {
			if key.Is("component") && r.scan.Peek() == '{' {
				r.readComponent(subject)
			}
		}
	case key.Is("components") && (next == '[' || r.isCycloneDX):
		r.readComponents()
	case key.Is("dependencies") && next == '[':
		scan, offset := r.scan, r.scan.Mark()
		r.dependencies = func(link func(dependent, dependency string)) { readJSONDependencies(scan.At(offset), link) }
	default:
		return false
	}
	return true
}

func (r *cycloneDXJSON) finish() *document {
	d := r.document
	d.format = "CycloneDX JSON"
	return &d
}

func (r *cycloneDXJSON) readComponents() {
	for range r.scan.Array() {
		r.readComponent(dependency)
	}
}

func (r *cycloneDXJSON) readComponent(role role) {
	index, c := len(r.components), component{role: role, offset: r.scan.Offset()}
	r.components = append(r.components, c)
	if !r.isCycloneDX && r.scan.Peek() != '{' {
		return // Other JSON has components too.
	}
	for key := range r.scan.Object() {
		switch {
		case key.Is("components"):
			r.readComponents()
		case key.Is("licenses"):
			c.licensed = r.scan.Filled()
		case key.Is("properties") && r.scan.Peek() == '[':
			r.readProperties(&c)
		case key.Is("purl"):
			c.offset, c.purl = r.scan.KeyOffset(), r.scan.Text()
		default:
			c.set(key, r.scan.Text)
		}
	}
	r.components[index] = c
}

func (r *cycloneDXJSON) readProperties(c *component) {
	for range r.scan.Array() {
		var name, value string
		for key := range r.scan.Object() {
			if key.Is("name") {
				name = r.scan.Text()
			} else if next := r.scan.Peek(); key.Is("value") && next != '{' && next != '[' {
				value = r.scan.Text()
			}
		}
		c.setProperty(name, value)
	}
}

func readJSONDependencies(scan *jsonscan.Scanner, link func(dependent, dependency string)) {
	var needed []string
	for range scan.Array() {
		var dependent string
		needed = needed[:0]
		for key := range scan.Object() {
			if key.Is("ref") {
				dependent = scan.Text()
			} else if key.Is("dependsOn") {
				for range scan.Array() {
					needed = append(needed, scan.Text())
				}
			}
		}
		for _, dependency := range needed {
			link(dependent, dependency)
		}
	}
}

func parseCycloneDXXML(text string) ([]*document, error) {
	bom, err := doctree.ParseXML(text, "hashes", "externalReferences", "description", "license", "evidence", "pedigree", "tools", "vulnerabilities")
	if err != nil || !bom.Key().Is("bom") {
		return nil, err
	}
	for attribute := range bom.Children() {
		_, version, ok := strings.Cut(attribute.Text(), "cyclonedx.org/schema/bom/")
		if ok && attribute.Key() == "xmlns" && listing.Major(version) != "1" {
			return nil, listing.UnknownVersion(attribute.Offset(), version, cycloneDXVersions)
		}
	}
	d := &document{format: "CycloneDX XML", ids: []string{bom.Get("serialNumber").Text()}}
	if own := bom.Get("metadata").Get("component"); own.Exists() {
		d.readXMLComponent(own, subject)
	}
	d.readXMLComponents(bom.Get("components"))
	d.dependencies = func(link func(dependent, dependency string)) {
		for dependent := range bom.Get("dependencies").Children() {
			linkXML(dependent, link)
		}
	}
	return []*document{d}, nil
}

func (d *document) readXMLComponents(list doctree.Node) {
	for node := range list.Children() {
		if node.Key().Is("component") {
			d.readXMLComponent(node, dependency)
		}
	}
}

func (d *document) readXMLComponent(node doctree.Node, role role) {
	c := component{role: role, offset: max(node.Offset(), node.Get("purl").Offset()), licensed: node.Get("licenses").HasChildren()}
	for field := range node.Children() {
		c.set(field.Key(), field.Text)
	}
	for property := range node.Get("properties").Children() {
		c.setProperty(property.Get("name").Text(), property.Text())
	}
	d.components = append(d.components, c)
	d.readXMLComponents(node.Get("components"))
}

func linkXML(dependent doctree.Node, link func(dependent, dependency string)) {
	ref := dependent.Get("ref").Text()
	for node := range dependent.Children() {
		if node.Key().Is("dependency") {
			link(ref, node.Get("ref").Text())
			linkXML(node, link)
		}
	}
}
