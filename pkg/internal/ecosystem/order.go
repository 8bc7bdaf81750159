package ecosystem

import (
	"errors"
	"fmt"
	"strings"

	"github.com/google/osv-scalibr/semantic"
)

// ErrUnordered says that larder does not know how an ecosystem's versions order.
var ErrUnordered = errors.New("the order of this ecosystem's versions is unknown")

// Order is a way to compare versions. Its value is the name of an ecosystem
// that the semantic package orders in that way.
type Order string

// SemVer is the order of Semantic Versioning 2.0, with a leading v allowed.
const SemVer Order = "npm"

const (
	unordered Order = ""
	alpine    Order = "Alpine"
	cran      Order = "CRAN"
	debian    Order = "Debian"
	hackage   Order = "Hackage"
	maven     Order = "Maven"
	nuGet     Order = "NuGet"
	packagist Order = "Packagist"
	pub       Order = "Pub"
	pyPI      Order = "PyPI"
	redHat    Order = "Red Hat"
	rubyGems  Order = "RubyGems"
)

// OrderOf returns the order of an ecosystem, which may have a suffix.
func OrderOf(ecosystem string) Order { return describe(ecosystem).order }

// Compare returns -1, 0 or +1 as a is below, equal to or above b.
func (o Order) Compare(a, b string) (int, error) {
	if a == b {
		return 0, nil
	}
	if sign := o.compareLeadingNumbers(a, b); sign != 0 {
		return sign, nil
	}
	return o.compareInFull(a, b)
}

func (o Order) compareInFull(a, b string) (int, error) {
	if o == unordered {
		return 0, ErrUnordered
	}
	version, err := semantic.Parse(a, string(o))
	if err != nil {
		return 0, err
	}
	return version.CompareStr(b)
}

// Validate refuses a version that has no place in the order, such as "latest".
// The comparers would take most such words for a very old version.
func (o Order) Validate(version string) error {
	var err error
	switch o {
	case SemVer, nuGet, pub, pyPI, rubyGems:
		if number := strings.TrimLeft(version, "vV"); number == "" || !isDigit(number[0]) {
			err = semantic.ErrInvalidVersion
		}
	case debian, cran, hackage:
		_, err = semantic.Parse(version, string(o))
	}
	if err != nil {
		return fmt.Errorf("%q is not a version", version)
	}
	return nil
}

// BareVersion drops the prefix that an ecosystem's tools write and OSV does not.
func BareVersion(ecosystem, version string) string {
	if ecosystem == "Go" {
		version = strings.TrimPrefix(version, "go")
	}
	if len(version) > 1 && (version[0] == 'v' || version[0] == 'V') && isDigit(version[1]) {
		if order := OrderOf(ecosystem); order == SemVer || order == nuGet {
			return version[1:]
		}
	}
	return version
}
