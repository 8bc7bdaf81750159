package sbom

import (
	"cmp"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/listing"
	"github.com/larder-cli/larder/pkg/internal/purl"
)

// document is what all the formats say.
type document struct {
	format string
	// ids identify the document, or what a wrapper says that it is about.
	ids        []string
	components []component
	// dependencies yields, by their refs, who needs whom. It may be nil.
	dependencies func(link func(dependent, dependency string))
	// first is the entry of the first component.
	first int
}

// role is what a component is to a scan.
type role uint8

const (
	dependency role = iota
	// subject is the thing that the document is about.
	subject
	// described is the subject of an SPDX document, and may be a released package too.
	described
	system
	// grouping is a file, or a lockfile that holds dependencies.
	grouping
)

type component struct {
	ref, name, version, purl string
	// source is what the document says of a source package, beside the purl.
	source        *sourcePackage
	offset        int
	role          role
	dev, licensed bool
	// isLocal marks a member of the project's workspace.
	isLocal bool
}

type sourcePackage struct{ name, epoch, version, release string }

func (c *component) sourcePackage() *sourcePackage {
	if c.source == nil {
		c.source = &sourcePackage{}
	}
	return c.source
}

func (d *document) list(l *listing.Listing) {
	d.first = len(l.Entries)
	details := make([]listing.More, len(d.components))
	for i := range d.components {
		c := &d.components[i]
		details[i] = listing.More{PURL: c.purl, Ref: c.ref}
		entry := listing.Entry{Name: c.name, Version: c.version, Offset: c.offset, Dev: c.dev, Licensed: c.licensed, More: &details[i]}
		c.identify(&entry)
		if c.role == subject || c.role == described {
			l.Subject.Name, l.Subject.Version = cmp.Or(l.Subject.Name, c.name), cmp.Or(l.Subject.Version, c.version)
			l.Subject.IDs = append(l.Subject.IDs, c.purl, c.ref)
		}
		if d.isNoDependency(c, entry.Unusable == "") {
			entry.Hidden, entry.Origin = true, listing.Local
		}
		l.Add(entry)
	}
	l.Subject.IDs = append(l.Subject.IDs, d.ids...)
	d.addReleases(l.Entries[d.first:])
}

// isNoDependency reports whether a component only gives the document its shape.
func (d *document) isNoDependency(c *component, isUsable bool) bool {
	switch c.role {
	case subject:
		return true
	case described:
		// With nothing else in the document, a package that cannot be checked is a gap.
		return !isUsable && (len(d.components) > 1 || c.purl == "" || strings.HasPrefix(c.purl, "pkg:github/") || strings.HasPrefix(c.purl, "pkg:oci/"))
	case system, grouping:
		return !isUsable
	}
	return false
}

// identify names an entry by the component's purl.
func (c *component) identify(entry *listing.Entry) {
	if c.purl == "" && purl.Is(c.ref) {
		c.purl = c.ref
	}
	if c.purl == "" {
		entry.Unusable = "unresolved: the component has no purl"
		return
	}
	p, err := purl.Parse(c.purl)
	if err != nil {
		entry.Unusable = "unresolved: the component's purl is not valid"
		return
	}
	p.Version = cmp.Or(p.Version, c.version)
	pkg, err := p.Package()
	if err != nil {
		entry.Name, entry.Version, entry.Unusable = p.Path(), p.Version, err.Error()
		return
	}
	entry.Ecosystem, entry.Name, entry.Version, entry.More.Binary = pkg.Ecosystem, pkg.Name, pkg.Version, pkg.Binary
	if s := c.source; s != nil && pkg.Binary != "" && p.Type != "rpm" {
		entry.Name, entry.Version = cmp.Or(s.name, entry.Name), cmp.Or(s.fullVersion(), entry.Version)
	}
	if entry.Name = c.restoreName(entry.Name, p); c.isLocal {
		entry.Origin = listing.Local
	} else if entry.Ecosystem == "Maven" && !strings.Contains(entry.Name, ":") {
		entry.Unusable = "unresolved: the component's purl has no group"
	} else {
		settleVersion(entry, p)
	}
}

// restoreName takes from the display name what the purl of a Go module loses
// and advisories keep: capitals, and a tail of its path that became a subpath.
func (c *component) restoreName(name string, p purl.PURL) string {
	isFolded := name == strings.ToLower(c.name) && strings.Contains(name, "/")
	isSplit := p.Subpath != "" && p.Qualifier("type") != "package" && strings.EqualFold(c.name, p.Path()+"/"+p.Subpath)
	if p.Type == "golang" && (isFolded || isSplit) {
		return c.name
	}
	return name
}

func (s *sourcePackage) fullVersion() string {
	version := s.version
	if version != "" && s.release != "" {
		version += "-" + s.release
	}
	if version != "" && s.epoch != "" && s.epoch != "0" {
		version = s.epoch + ":" + version
	}
	return version
}

// settleVersion sorts out what tools write where they have no released version.
func settleVersion(entry *listing.Entry, p purl.PURL) {
	version, download := listing.Key(entry.Version), p.Qualifier("download_url")
	switch {
	case version == "(devel)" || version == "0.0.0-use.local" || version == "0.0.0-use-local" ||
		strings.HasPrefix(entry.Version, "workspace:") || strings.HasPrefix(entry.Version, "link:") ||
		strings.HasPrefix(entry.Version, "file:") && !strings.HasSuffix(entry.Version, "gz") ||
		p.Type == "cargo" && strings.HasPrefix(download, "file:") || p.Type == "golang" && strings.HasPrefix(entry.Name, "."):
		entry.Origin = listing.Local
	case version == "" || version.Is("unknown") || version.Is("NOASSERTION"):
		entry.Version, entry.Unusable = "", "unresolved: the file gives no version"
	case strings.ContainsAny(entry.Version, "<>^*|,$ ") || version[0] == '~' || version.Is("latest") || strings.HasPrefix(entry.Version, "dev-"):
		entry.Unusable = "unpinned: " + entry.Version
	case isCommit(entry.Version):
		entry.Unusable = "unresolved: the version is a commit, not a release"
	case p.Qualifier("vcs_url") != "" && (p.Type == "cargo" || p.Type == "pypi"):
		entry.Origin = listing.Git
	}
}

// isCommit knows a hash, whole or short. One that starts with six digits
// may be a release named for its date.
func isCommit(version string) bool {
	return strings.Trim(version, "0123456789abcdef") == "" && len(version) >= 7 && strings.ContainsAny(version[:6], "abcdef")
}

// addReleases gives a distribution's packages whose purls lack its release the
// one of the document's operating system, or else of their fellows.
func (d *document) addReleases(entries []listing.Entry) {
	releases := map[string]string{}
	note := func(ecosystem string) {
		if base, _, ok := strings.Cut(ecosystem, ":"); ok {
			releases[base] = ecosystem
		}
	}
	for i := range entries {
		note(entries[i].Ecosystem)
	}
	for i := range d.components {
		if c := &d.components[i]; c.role == system {
			ecosystem, _ := purl.Distro(c.name, c.version)
			note(ecosystem)
		}
	}
	for i := range entries {
		entries[i].Ecosystem = cmp.Or(releases[entries[i].Ecosystem], entries[i].Ecosystem)
	}
}

func (d *document) link(graph *listing.Graph) {
	if d.dependencies == nil {
		return
	}
	byRef := make(map[string]int, len(d.components))
	for i := range d.components {
		byRef[d.components[i].ref] = d.first + i
	}
	isLinked := false
	d.dependencies(func(dependent, dependency string) {
		from, known := byRef[dependent]
		if !known {
			from = listing.Project
		}
		if to, ok := byRef[dependency]; ok {
			graph.Link(from, to)
			isLinked = true
		}
	})
	if isLinked {
		graph.LinkOrphansIn(d.first, d.first+len(d.components))
	}
}
