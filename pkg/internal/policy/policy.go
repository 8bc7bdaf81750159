// Package policy reads .larder-policy.yaml and osv-scanner.toml into one set of rules.
package policy

import (
	"bytes"
	"fmt"
	"regexp"
	"slices"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/internal/ecosystem"
	"github.com/larder-cli/larder/pkg/internal/timetext"
	"github.com/larder-cli/larder/pkg/internal/versions"
)

// Policy is what one file says.
type Policy struct {
	// FailOn is empty, or what [ParseThreshold] returns.
	FailOn                 string
	OnlyFixable, IgnoreDev bool
	Deny, Ignore           []Rule
	// GoVersion is the version at which to check a module's standard library.
	GoVersion string
	// WantsStdlib asks for a check of the standard library in every module.
	WantsStdlib bool
}

// Rule selects findings. A field that is empty selects all.
type Rule struct {
	ID                       string
	Ecosystem, Name, Version string
	// Pattern stands in for Name.
	Pattern *regexp.Regexp
	// Group is a dependency group, of which only the development ones are known.
	Group  string
	Reason string
	// Expires is the first instant without the rule, and Until is that as it was written.
	Expires time.Time
	Until   string
}

// Package is what a rule is held against.
type Package struct {
	Ecosystem, Name, Version string
	Dev                      bool
	Binaries                 []string
}

// Error is a fault at a line of a policy.
type Error struct {
	Line int
	Err  error
}

func (e *Error) Error() string { return fmt.Sprintf("line %d: %v", e.Line, e.Err) }

// Parse reads UTF-8 text in either format.
func Parse(text []byte) (*Policy, error) {
	if isTOML(text) {
		return parseTOML(text)
	}
	return parseYAML(text)
}

// isTOML reports whether the first line with content opens a table or assigns with "=".
func isTOML(text []byte) bool {
	for line := range bytes.Lines(text) {
		if line = bytes.TrimSpace(line); len(line) > 0 && line[0] != '#' {
			at := bytes.IndexAny(line, ":=")
			return line[0] == '[' || at >= 0 && line[at] == '='
		}
	}
	return false
}

// ParseThreshold returns a value of failOn in lower case.
func ParseThreshold(text string) (string, error) {
	known := []string{"low", "medium", "high", "critical", "never"}
	if threshold := strings.ToLower(strings.TrimSpace(text)); slices.Contains(known, threshold) {
		return threshold, nil
	}
	return "", fmt.Errorf("%q is not one of %s", text, strings.Join(known, ", "))
}

// InForce reports whether the rule has yet to run out. Without a clock, one that ends has.
func (r *Rule) InForce(now time.Time) bool {
	return r.Expires.IsZero() || !now.IsZero() && now.Before(r.Expires)
}

// Covers reports whether the rule is about a flaw of these names.
func (r *Rule) Covers(names []string) bool {
	return r.ID == "" || slices.ContainsFunc(names, func(name string) bool { return strings.EqualFold(name, r.ID) })
}

// Selects reports whether the rule is about a package.
func (r *Rule) Selects(p Package) bool {
	return r.selectsEcosystem(p.Ecosystem) && r.selectsGroup(p.Dev) &&
		(r.selectsName(p.Ecosystem, p.Name) || slices.Contains(p.Binaries, r.Name)) &&
		versions.Within(p.Ecosystem, p.Version, r.Version)
}

func (r *Rule) selectsEcosystem(name string) bool {
	return r.Ecosystem == "" || ecosystem.Base(r.Ecosystem) == ecosystem.Base(name) &&
		ecosystem.SuffixApplies(ecosystem.Suffix(name), ecosystem.Suffix(r.Ecosystem))
}

func (r *Rule) selectsName(ecosystemName, name string) bool {
	if r.Pattern != nil {
		return r.Pattern.MatchString(name) || r.Pattern.MatchString(ecosystem.FoldName(ecosystemName, name))
	}
	return r.Name == "" || ecosystem.FoldName(ecosystemName, r.Name) == ecosystem.FoldName(ecosystemName, name)
}

func (r *Rule) selectsGroup(dev bool) bool {
	return r.Group == "" || dev && slices.Contains([]string{"dev", "test", "build-requires"}, r.Group)
}

// parseTime refuses the zero time, which would read as a rule without an end.
func parseTime(text string) (at time.Time, dateOnly bool, err error) {
	if at, dateOnly, err = timetext.Parse(text); err == nil && at.IsZero() {
		err = fmt.Errorf("%q is too long ago", text)
	}
	return at, dateOnly, err
}
