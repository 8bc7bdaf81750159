// Package versions tests a version against what a policy or a VEX statement says of versions.
package versions

import (
	"fmt"
	"net/url"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/ecosystem"
)

type constraint struct{ operator, version string }

func (c constraint) isLower() bool { return strings.HasPrefix(c.operator, ">") }
func (c constraint) isUpper() bool { return strings.HasPrefix(c.operator, "<") }

// Within reports whether version is the one that spec names, or lies in its
// range. A range is in the vers notation, whose "vers:type/" may be left out
// and whose bars may be commas: ">=1.2, <2". An empty spec and "*" take in all.
// An ecosystem that is empty is ordered by Semantic Versioning. What cannot be
// compared lies in no range.
func Within(ecosystemName, version, spec string) bool {
	if spec = withoutScheme(spec); spec == "" || spec == "*" || spec == version {
		return true
	}
	if ecosystemName == "" {
		ecosystemName = "npm"
	}
	ordered := true
	compare := func(a, b string) int {
		order := ecosystem.OrderOf(ecosystemName)
		a, b = ecosystem.BareVersion(ecosystemName, a), ecosystem.BareVersion(ecosystemName, b)
		sign, err := order.Compare(a, b)
		ordered = ordered && a != "" && b != "" && err == nil && order.Validate(a) == nil && order.Validate(b) == nil
		return sign
	}
	return satisfies(version, parse(spec), compare) && ordered
}

// Check refuses a spec that [Within] would match with nothing, such as "^1.2" or "1.x".
func Check(spec string) error {
	if spec = withoutScheme(spec); spec == "" || spec == "*" {
		return nil
	}
	malformed := func(c constraint) bool {
		version := strings.TrimPrefix(c.version, "v")
		return version == "" || version[0] < '0' || version[0] > '9' || strings.Contains(version, "*") || strings.HasSuffix(version, ".x") ||
			!slices.Contains([]string{"", "=", "==", "!=", "<", "<=", ">", ">="}, c.operator)
	}
	if constraints := parse(spec); len(constraints) == 0 || slices.ContainsFunc(constraints, malformed) {
		return fmt.Errorf("%q is not a version, nor a range such as \">=1.2, <2\"", spec)
	}
	return nil
}

func withoutScheme(spec string) string {
	if rest, ok := strings.CutPrefix(spec, "vers:"); ok {
		_, spec, _ = strings.Cut(rest, "/")
	}
	return strings.TrimSpace(spec)
}

func parse(spec string) []constraint {
	var constraints []constraint
	operator := ""
	for _, field := range strings.FieldsFunc(spec, func(r rune) bool { return r == '|' || r == ',' || r == ' ' }) {
		version := strings.TrimLeft(field, "<>=!")
		if operator += field[:len(field)-len(version)]; version == "" {
			continue
		}
		if plain, err := url.PathUnescape(version); err == nil {
			version = plain
		}
		constraints, operator = append(constraints, constraint{operator, version}), ""
	}
	return constraints
}

// satisfies looks at the bounds on either side of the version, as vers does.
func satisfies(version string, constraints []constraint, compare func(a, b string) int) bool {
	var bounds []constraint
	for _, c := range constraints {
		if compare(version, c.version) == 0 {
			return c.operator != "!=" && c.operator != "<" && c.operator != ">"
		}
		if c.isLower() || c.isUpper() {
			bounds = append(bounds, c)
		}
	}
	if len(bounds) == 0 {
		return len(constraints) > 0 && !slices.ContainsFunc(constraints, func(c constraint) bool { return c.operator != "!=" })
	}
	slices.SortStableFunc(bounds, func(a, b constraint) int { return compare(a.version, b.version) })
	above := slices.IndexFunc(bounds, func(c constraint) bool { return compare(version, c.version) < 0 })
	if above < 0 {
		return bounds[len(bounds)-1].isLower()
	}
	return bounds[above].isUpper() && (above == 0 || bounds[above-1].isLower())
}
