package purl

import (
	"cmp"
	"fmt"
	"strconv"
	"strings"
)

// A distro is a Linux distribution that OSV covers.
type distro struct {
	kind, id, ecosystem string
	// rolling marks a distribution without releases.
	rolling bool
	// byBinary marks one whose advisories name binary packages.
	byBinary bool
}

var distros = [...]distro{
	{kind: "deb", id: "debian", ecosystem: "Debian"},
	{kind: "deb", id: "ubuntu", ecosystem: "Ubuntu"},
	{kind: "apk", id: "alpine", ecosystem: "Alpine"},
	{kind: "apk", id: "wolfi", ecosystem: "Wolfi", rolling: true},
	{kind: "apk", id: "chainguard", ecosystem: "Chainguard", rolling: true},
	{kind: "apk", id: "minimos", ecosystem: "MinimOS", rolling: true},
	{kind: "rpm", id: "rocky", ecosystem: "Rocky Linux"},
	{kind: "rpm", id: "almalinux", ecosystem: "AlmaLinux", byBinary: true},
	{kind: "rpm", id: "mageia", ecosystem: "Mageia"},
}

var codenames = [...]struct{ name, id, release string }{
	{"squeeze", "debian", "6.0"}, {"wheezy", "debian", "7"}, {"jessie", "debian", "8"},
	{"stretch", "debian", "9"}, {"buster", "debian", "10"}, {"bullseye", "debian", "11"},
	{"bookworm", "debian", "12"}, {"trixie", "debian", "13"}, {"forky", "debian", "14"}, {"duke", "debian", "15"},
	{"trusty", "ubuntu", "14.04"}, {"xenial", "ubuntu", "16.04"}, {"bionic", "ubuntu", "18.04"},
	{"focal", "ubuntu", "20.04"}, {"jammy", "ubuntu", "22.04"}, {"mantic", "ubuntu", "23.10"},
	{"noble", "ubuntu", "24.04"}, {"oracular", "ubuntu", "24.10"}, {"plucky", "ubuntu", "25.04"},
	{"questing", "ubuntu", "25.10"}, {"resolute", "ubuntu", "26.04"},
}

// distroOf finds a distribution by its os-release id or its ecosystem.
func distroOf(name string) (distro, bool) {
	for _, d := range distros {
		if strings.EqualFold(name, d.id) || strings.EqualFold(name, d.ecosystem) {
			return d, true
		}
	}
	return distro{}, false
}

// Distro returns the ecosystem of a distribution's release, such as
// "Alpine:v3.19" for alpine and 3.19.1. The release may be a code name; one that
// is empty or unknown leaves the suffix off. It reports false for a
// distribution that OSV does not cover.
func Distro(id, release string) (ecosystem string, ok bool) {
	d, ok := distroOf(id)
	if !ok {
		return "", false
	}
	return d.ecosystem + d.suffix(release), true
}

// LacksRelease reports whether ecosystem is a distribution that has releases,
// without one.
func LacksRelease(ecosystem string) bool {
	d, ok := distroOf(ecosystem)
	return ok && !d.rolling
}

func (d distro) suffix(release string) string {
	release = strings.TrimPrefix(strings.ToLower(release), "v")
	for _, codename := range codenames {
		if codename.id == d.id && strings.HasPrefix(release, codename.name) {
			release = codename.release
		}
	}
	numbers := strings.FieldsFunc(release, func(r rune) bool { return r < '0' || r > '9' })
	if d.rolling || len(numbers) == 0 || !strings.HasPrefix(release, numbers[0]) {
		return ""
	}
	major, _ := strconv.Atoi(numbers[0])
	switch {
	case d.id == "debian" && major < 7 && len(numbers) > 1:
		return ":" + numbers[0] + "." + numbers[1]
	case d.id != "alpine" && d.id != "ubuntu":
		return ":" + numbers[0]
	case len(numbers) < 2:
		return ""
	case d.id == "alpine":
		return ":v" + numbers[0] + "." + numbers[1]
	case major%2 == 0 && numbers[1] == "04":
		return ":" + numbers[0] + ".04:LTS"
	}
	return ":" + numbers[0] + "." + numbers[1]
}

func (p PURL) distroPackage() (Package, error) {
	id, release := p.distribution()
	d, ok := distroOf(id)
	if !ok {
		return Package{}, fmt.Errorf("unknown distribution %q for purl type %q", id, p.Type)
	}
	pkg := Package{Ecosystem: d.ecosystem + d.suffix(release), Name: p.Name, Version: p.Version, Binary: p.Name}
	if epoch := p.Qualifier("epoch"); epoch != "" && epoch != "0" && pkg.Version != "" && !strings.Contains(pkg.Version, ":") {
		pkg.Version = epoch + ":" + pkg.Version
	}
	if !d.byBinary {
		name, version := p.source()
		pkg.Name, pkg.Version = cmp.Or(name, pkg.Name), cmp.Or(version, pkg.Version)
	}
	return pkg, nil
}

// distribution reads the spellings debian-12, debian-12.5, bookworm and 12.
func (p PURL) distribution() (id, release string) {
	id = cmp.Or(p.Namespace, p.Qualifier("os_name"))
	release = strings.ToLower(cmp.Or(p.Qualifier("distro"), p.Qualifier("os_version"), p.Qualifier("os_distro"), p.Qualifier("distro_name")))
	if cut := strings.IndexAny(release, "-:"); cut > 0 {
		if _, known := distroOf(release[:cut]); known || id == "" {
			id, release = release[:cut], release[cut+1:]
		}
	}
	for _, codename := range codenames {
		if id == "" && release == codename.name {
			id = codename.id
		}
	}
	if id == "" && (p.Type == "alpine" || p.Type == "apk") {
		id = "alpine"
	}
	if id == "" && p.Type == "deb" {
		id = "debian"
	}
	return id, release
}

// source returns what the qualifiers say of the source package.
func (p PURL) source() (name, version string) {
	upstream := cmp.Or(p.Qualifier("upstream"), p.Qualifier("source"), p.Qualifier("origin"), p.Qualifier("sourcerpm"))
	if file, ok := strings.CutSuffix(upstream, ".src.rpm"); ok {
		parts := strings.Split(file, "-") // NAME-VERSION-RELEASE, without the epoch.
		return strings.Join(parts[:max(len(parts)-2, 0)], "-"), ""
	}
	name, version = SplitSource(upstream)
	return name, cmp.Or(version, p.Qualifier("sourceversion"))
}

// SplitSource reads a source package that is written as "name",
// "name@version" or "name (version)".
func SplitSource(source string) (name, version string) {
	if cut := strings.IndexAny(source, "@ ("); cut >= 0 {
		return source[:cut], strings.Trim(source[cut:], "@ ()")
	}
	return source, ""
}
