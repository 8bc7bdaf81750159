// Package purl reads package URLs as tools really write them, and translates
// between them and OSV's ecosystems and names.
package purl

import (
	"fmt"
	"net/url"
	"strings"
)

// PURL is a package URL with its parts decoded. Type is in lower case.
type PURL struct {
	Type, Namespace, Name, Version, Subpath string

	qualifiers string
}

// Is reports whether s has the scheme of a package URL.
func Is(s string) bool {
	s = strings.TrimSpace(s)
	return len(s) >= 4 && strings.EqualFold(s[:4], "pkg:")
}

// Parse reads a package URL. Beyond the specification it takes a scheme in any
// case, an npm scope whose "@" is not escaped, and a namespace's "/" or a
// version's "@" that is.
func Parse(s string) (PURL, error) {
	if !Is(s) {
		return PURL{}, fmt.Errorf("%q is not a package URL: it does not start with pkg:", s) //nolint:revive,staticcheck // The colon is part of the scheme.
	}
	var p PURL
	rest, subpath, _ := strings.Cut(strings.TrimSpace(s)[4:], "#")
	rest, p.qualifiers, _ = strings.Cut(rest, "?")
	kind, path, _ := strings.Cut(strings.TrimLeft(rest, "/"), "/")
	path = strings.Trim(path, "/")
	if at := strings.LastIndexByte(path, '@'); at > 0 {
		path, p.Version = path[:at], unescape(path[at+1:])
	} else if at := strings.LastIndex(path, "%40"); at > 0 && !strings.Contains(path[at:], "/") {
		path, p.Version = path[:at], unescape(path[at+len("%40"):])
	}
	p.Type, p.Subpath = strings.ToLower(kind), strings.Trim(unescape(subpath), "/")
	p.Name = strings.Trim(unescape(path), "/")
	if slash := strings.LastIndexByte(p.Name, '/'); slash >= 0 {
		p.Namespace, p.Name = strings.TrimRight(p.Name[:slash], "/"), p.Name[slash+1:]
	}
	if p.Type == "" || p.Name == "" {
		return PURL{}, fmt.Errorf("%q is not a package URL: want pkg:TYPE/NAME@VERSION", s)
	}
	return p, nil
}

// Qualifier returns the value of a qualifier, or "".
func (p PURL) Qualifier(key string) string {
	for pair := range strings.SplitSeq(p.qualifiers, "&") {
		if name, value, _ := strings.Cut(pair, "="); strings.EqualFold(name, key) {
			return unescape(value)
		}
	}
	return ""
}

// Qualifiers returns all qualifiers that have a value, by lower-case key.
func (p PURL) Qualifiers() map[string]string {
	all := map[string]string{}
	for pair := range strings.SplitSeq(p.qualifiers, "&") {
		if name, value, _ := strings.Cut(pair, "="); value != "" {
			all[strings.ToLower(name)] = unescape(value)
		}
	}
	return all
}

// Path returns the namespace and the name, joined by a slash.
func (p PURL) Path() string { return p.join("/") }

func (p PURL) join(separator string) string {
	if p.Namespace == "" {
		return p.Name
	}
	return p.Namespace + separator + p.Name
}

// unescape leaves text with a stray "%" as it is.
func unescape(s string) string {
	if strings.IndexByte(s, '%') < 0 {
		return s
	}
	if plain, err := url.PathUnescape(s); err == nil {
		return plain
	}
	return s
}
