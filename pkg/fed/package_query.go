package fed

import (
	"cmp"
	"fmt"
	"slices"
	"strconv"
	"strings"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fed/internal/build"
	"github.com/larder-cli/larder/pkg/internal/ecosystem"
	"github.com/larder-cli/larder/pkg/internal/purl"
	"github.com/larder-cli/larder/pkg/internal/versions"
)

// packageQuery is a name or a purl, with an optional version or range.
type packageQuery struct {
	// ecosystem is empty where any will do.
	ecosystem string
	// name may have a * for any run of characters.
	name string
	// ranges are in the notation of [versions.Within]. A version must lie in one, if there are any.
	ranges []string
}

func parsePackageQuery(text string) (packageQuery, error) {
	const rangeStarts = " <>=!^~"
	var q packageQuery
	var spec string
	if purl.Is(text) {
		if at := strings.IndexAny(text, rangeStarts); at >= 0 && !strings.Contains(text[:at], "?") && !isPlainVersion(text[:at]) {
			text, spec = strings.TrimSuffix(text[:at], "@"), text[at:]
		}
		parsed, err := purl.Parse(text)
		if err != nil {
			return q, badPackage(err)
		}
		pkg, err := parsed.Package()
		if err != nil {
			return q, badPackage(err)
		}
		q.ecosystem, q.name, spec = pkg.Ecosystem, pkg.Name, pkg.Version+spec
	} else if at := strings.IndexAny(text[1:], "@"+rangeStarts); at >= 0 {
		q.name, spec = text[:at+1], strings.TrimPrefix(strings.TrimSpace(text[at+1:]), "@")
	} else {
		q.name = text
	}
	if spec = strings.TrimSpace(spec); spec == "" || spec == "*" {
		return q, nil
	}
	for alternative := range strings.SplitSeq(spec, "||") {
		// A purl's version is exact, as its standard has it.
		if alternative = strings.TrimSpace(alternative); isSeries(alternative) && !purl.Is(text) {
			alternative += ".x"
		}
		spelt, err := spellOut(alternative)
		if err != nil {
			return q, badPackage(err)
		}
		q.ranges = append(q.ranges, spelt)
	}
	return q, nil
}

// isSeries reports whether spec is such as 4 or 4.17, which people write for all the versions that start so.
func isSeries(spec string) bool {
	major, minor, hasMinor := strings.Cut(strings.TrimPrefix(spec, "v"), ".")
	isNumber := func(text string) bool {
		_, err := strconv.ParseUint(text, 10, 31)
		return err == nil
	}
	return isNumber(major) && (!hasMinor || isNumber(minor))
}

// isPlainVersion reports whether a purl so far ends within a version, which may itself have a ~ or a !.
func isPlainVersion(start string) bool {
	_, version, _ := strings.Cut(start[strings.LastIndex(start, "/")+1:], "@")
	return version != ""
}

func badPackage(err error) error {
	return fault.Invalid.Wrap(err).WithHint("write a package as lodash, lodash@4.17.20, 'lodash@>=4,<4.17.21' or pkg:npm/lodash")
}

// spellOut turns ^1.2, ~1.2.3 and 1.x into bounds. It refuses a range that it
// does not understand, which would otherwise match nothing and look like "not used".
func spellOut(spec string) (string, error) {
	refusal := fmt.Errorf("%q is no version or range that larder reads", spec)
	if strings.HasPrefix(spec, "vers:") {
		if _, constraints, _ := strings.Cut(spec, "/"); constraints == "" || versions.Check(spec) != nil {
			return "", refusal
		}
		return spec, nil
	}
	lowest, wild := strings.TrimLeft(spec, "^~=v"), false
	for strings.HasSuffix(lowest, ".x") || strings.HasSuffix(lowest, ".*") {
		lowest, wild = lowest[:len(lowest)-2], true
	}
	if !wild && !strings.HasPrefix(spec, "^") && !strings.HasPrefix(spec, "~") {
		// One version may start with a letter, as r09 does.
		isVersion := strings.ContainsAny(spec, "0123456789") && !strings.ContainsAny(spec, " ,|<>=!*[(")
		if spec == "" || !isVersion && versions.Check(spec) != nil {
			return "", refusal
		}
		return spec, nil
	}
	var numbers []int
	for part := range strings.SplitSeq(lowest, ".") {
		number, err := strconv.Atoi(part)
		if err != nil {
			return "", refusal
		}
		numbers = append(numbers, number)
	}
	raised := len(numbers) - 1
	switch {
	case strings.HasPrefix(spec, "~="):
		raised = max(raised-1, 0)
	case strings.HasPrefix(spec, "~"):
		raised = min(raised, 1)
	case strings.HasPrefix(spec, "^"):
		if first := slices.IndexFunc(numbers, func(n int) bool { return n != 0 }); first >= 0 {
			raised = first
		}
	}
	above := strings.Split(lowest, ".")[:raised+1]
	above[raised] = strconv.Itoa(numbers[raised] + 1)
	return ">=" + lowest + ",<" + strings.Join(above, "."), nil
}

// names reports whether d is the package, at any version.
func (q packageQuery) names(d *build.Dependency) bool {
	if q.ecosystem != "" && (ecosystem.Base(q.ecosystem) != ecosystem.Base(d.Ecosystem) ||
		!ecosystem.SuffixApplies(ecosystem.Suffix(d.Ecosystem), ecosystem.Suffix(q.ecosystem))) {
		return false
	}
	fold := func(name string) string { return strings.ToLower(ecosystem.FoldName(d.Ecosystem, name)) }
	wanted := fold(q.name)
	matches := func(name string) bool { return matchStars(wanted, fold(name)) }
	_, artifact, isMaven := strings.Cut(d.Name, ":")
	return matches(d.Name) || isMaven && matches(artifact) || slices.ContainsFunc(d.Binaries, matches)
}

func matchStars(pattern, name string) bool {
	first, pattern, starred := strings.Cut(pattern, "*")
	name, ok := strings.CutPrefix(name, first)
	if !starred {
		return ok && name == ""
	}
	last := strings.LastIndex(pattern, "*") + 1
	for part := range strings.SplitSeq(pattern[:last], "*") {
		var found bool
		_, name, found = strings.Cut(name, part)
		ok = ok && found
	}
	return ok && strings.HasSuffix(name, pattern[last:])
}

// admits reports whether d is the package at a version asked for, or may be. doubt says why that is not known.
func (q packageQuery) admits(d *build.Dependency) (ok bool, doubt string) {
	if !q.names(d) {
		return false, ""
	}
	if len(q.ranges) == 0 || d.Unchecked != "" {
		return true, d.Unchecked
	}
	if slices.ContainsFunc(q.ranges, func(spec string) bool { return versions.Within(d.Ecosystem, d.Version, spec) }) {
		return true, ""
	}
	order, version := ecosystem.OrderOf(d.Ecosystem), ecosystem.BareVersion(d.Ecosystem, d.Version)
	_, err := order.Compare(version, version)
	if err = cmp.Or(err, order.Validate(version)); err != nil {
		return true, err.Error()
	}
	return false, ""
}
