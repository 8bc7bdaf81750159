package lockfile

import (
	"cmp"
	"net/url"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/listing"
)

// parseRequirement reads one requirement of pip: a name with its versions, a
// name with an address, or an address alone.
func parseRequirement(text string) (listing.Entry, bool) {
	entry := listing.Entry{Ecosystem: pypiEcosystem}
	text, _, _ = strings.Cut(strings.ReplaceAll(text, "\t", " "), " -") // What follows are options.
	name, rest := cutPythonName(text)
	rest = strings.TrimSpace(rest)
	if strings.HasPrefix(rest, "[") {
		var closed bool
		if _, rest, closed = strings.Cut(rest, "]"); !closed {
			return entry, false
		}
	}
	rest, _, _ = strings.Cut(rest, ";")
	rest = strings.Trim(rest, " \t()")
	_, _, isArchive := pythonArchive(name)
	switch {
	case name != "" && name != "git" && strings.HasPrefix(rest, "@"):
		entry.Name = name
		settlePythonAddress(&entry, strings.TrimSpace(rest[1:]))
	case name != "" && !isArchive && (rest == "" || strings.IndexByte("=<>~!", rest[0]) >= 0):
		entry.Name = name
		return entry, settleSpecifier(&entry, rest)
	default:
		address, _, _ := strings.Cut(text, ";")
		address = strings.TrimSpace(address)
		if !isArchive && !strings.HasPrefix(address, ".") && !strings.HasPrefix(address, "file:") && !strings.HasPrefix(address, "${") &&
			!strings.ContainsAny(strings.Fields(address + " -")[0], `/\`) {
			return entry, false
		}
		return addressEntry(address), true
	}
	return entry, true
}

func addressEntry(address string) listing.Entry {
	entry := listing.Entry{Ecosystem: pypiEcosystem}
	if _, egg, ok := strings.Cut(address, "egg="); ok {
		egg, _, _ = strings.Cut(egg, "&")
		name, spec := cutPythonName(egg)
		if entry.Name = name; strings.HasPrefix(spec, "==") {
			settleSpecifier(&entry, spec)
		}
	}
	settlePythonAddress(&entry, address)
	if strings.HasPrefix(address, "${") && entry.Origin == listing.Local {
		entry.Origin = listing.Registry
	}
	entry.Name = cmp.Or(entry.Name, withoutCredentials(address))
	return entry
}

// withoutCredentials makes an address fit to be shown.
func withoutCredentials(address string) string {
	address, _, _ = strings.Cut(address, "?")
	if parsed, err := url.Parse(address); err == nil && parsed.User == nil {
		return address
	}
	scheme, rest, ok := strings.Cut(address, "://")
	if host, _, _ := strings.Cut(rest, "/"); ok {
		return scheme + "://" + rest[strings.LastIndexByte(host, '@')+1:]
	}
	return address
}

// settleSpecifier sets the version that a list such as ">=1,==1.2" pins, or else
// marks the entry as unpinned. It reports whether the list is well formed.
func settleSpecifier(entry *listing.Entry, specifier string) bool {
	wellFormed := true
	for clause := range strings.SplitSeq(specifier, ",") {
		clause = strings.TrimSpace(clause)
		version := strings.TrimLeft(clause, "=<>~!")
		operator := clause[:len(clause)-len(version)]
		version = strings.TrimLeft(strings.TrimSpace(version), "vV")
		if clause != "" && (version == "" || operator == "=" || strings.ContainsAny(version, " \t=") || strings.HasSuffix(version, ".")) {
			wellFormed = false
		} else if (operator == "==" || operator == "===") && listing.StartsWithDigit(version) && !strings.ContainsAny(version, "*$") {
			entry.Version = version
		}
	}
	if entry.Version == "" {
		entry.Unusable = "unpinned: " + cmp.Or(specifier, "no version is given")
	}
	return wellFormed
}

// startsWithPin reports whether the first statement of text is name==version.
func startsWithPin(text string) bool {
	for _, line := range listing.Lines(text) {
		if line = withoutComment(line); line != "" && line[0] != '-' {
			entry, ok := parseRequirement(strings.TrimSuffix(line, `\`))
			return ok && entry.Version != ""
		}
	}
	return false
}

// withoutComment also trims the line.
func withoutComment(line string) string {
	for from := 0; ; from++ {
		length := strings.IndexByte(line[from:], '#')
		if length < 0 {
			return strings.TrimSpace(line)
		}
		if from += length; from == 0 || line[from-1] <= ' ' {
			return strings.TrimSpace(line[:from])
		}
	}
}

// IsProse reports whether no line of text is an option or pins a version.
func IsProse(text string) bool {
	for _, line := range listing.Lines(text) {
		if startsWithPin(line) || hasAnyPrefix(line, "-r ", "--requirement", "-e ") {
			return false
		}
	}
	return true
}
