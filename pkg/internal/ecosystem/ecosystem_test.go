package ecosystem

import (
	"os"
	"path/filepath"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/larder-cli/larder/internal/testkit"
)

func TestOrderAgreesWithThePublishedComparisons(t *testing.T) {
	orders := map[string]Order{
		"alpine": alpine, "cran": cran, "debian": debian, "hackage": hackage, "maven": maven, "nuget": nuGet,
		"packagist": packagist, "pub": pub, "pypi": pyPI, "redhat": redHat, "rubygems": rubyGems, "semver": SemVer,
	}
	signs := map[string]int{"<": -1, "=": 0, ">": 1}
	paths, err := filepath.Glob(testkit.Data(t, "version-order", "*.txt"))
	if err != nil || len(paths) == 0 {
		t.Fatalf("no comparisons: %v", err)
	}
	for _, path := range paths {
		text, err := os.ReadFile(path)
		if err != nil {
			t.Fatal(err)
		}
		name, _, _ := strings.Cut(filepath.Base(path), "-")
		for line := range strings.Lines(string(text)) {
			line = strings.TrimRight(line, "\r\n")
			if line == "" || strings.HasPrefix(line, "#") || strings.HasPrefix(line, "//") {
				continue
			}
			fields := strings.Split(line, " ")
			if len(fields) < 3 {
				t.Fatalf("%s: cannot read %q", path, line)
			}
			forth, forthErr := orders[name].Compare(fields[0], fields[2])
			back, backErr := orders[name].Compare(fields[2], fields[0])
			if want := signs[fields[1]]; forth != want || back != -want || forthErr != nil || backErr != nil {
				t.Errorf("%s: %s: got %d (%v), and reversed %d (%v)", name, line, forth, forthErr, back, backErr)
			}
		}
	}
}

func TestTheShortcutNeverDepartsFromTheFullComparison(t *testing.T) {
	version := rapid.StringMatching(`(v|1:|1!)?[0-3](\.(0|1|2|10|01)){0,4}([-.+~_]?(a|b|rc|r|p|post|dev|alpha|SNAPSHOT|sp)?[0-2]?){0,2}`)
	testkit.Property(t, func(t *rapid.T) {
		a, b := version.Draw(t, "a"), version.Draw(t, "b")
		for _, order := range []Order{SemVer, alpine, debian, maven, nuGet, packagist, pub, pyPI, rubyGems} {
			full, err := order.compareInFull(a, b)
			if quick := order.compareLeadingNumbers(a, b); quick != 0 && err == nil && quick != full {
				t.Fatalf("%s: %s against %s is %d, and in full %d", order, a, b, quick, full)
			}
		}
	})
}

func TestNamesFoldAsTheirEcosystemsDo(t *testing.T) {
	for _, c := range []struct {
		ecosystem, a, b string
		same            bool
	}{
		{"PyPI", "Zope.Interface", "zope_-interface", true},
		{"NuGet", "Newtonsoft.Json", "newtonsoft.json", true},
		{"Packagist:https://example.org", "Vendor/Name", "vendor/name", true},
		{"crates.io", "Serde_JSON", "serde-json", true},
		{"SwiftURL", "https://example.org/Kit.git", "example.org/kit", true},
		{"npm", "JSONStream", "jsonstream", false},
		{"Go", "example.org/Mod", "example.org/mod", false},
		{"Maven", "org.example:A", "org.example:a", false},
		{"RubyGems", "a_b", "a-b", false},
	} {
		if same := FoldName(c.ecosystem, c.a) == FoldName(c.ecosystem, c.b); same != c.same {
			t.Errorf("%s: %s and %s: same is %t", c.ecosystem, c.a, c.b, same)
		}
	}
}

func TestCanonical(t *testing.T) {
	for given, want := range map[string]string{"pypi": "PyPI", "cargo": "crates.io", "debian:12": "Debian:12", "alpine:3.19": "Alpine:v3.19", "New": "New"} {
		if got, known := Canonical(given); got != want || known == (given == "New") {
			t.Errorf("%s gives %s, known %t", given, got, known)
		}
	}
}

func TestSuffixApplies(t *testing.T) {
	for pair, want := range map[[2]string]bool{
		{"12", "12"}: true, {"12", ""}: true, {"", "12"}: true, {"22.04:LTS", "22.04"}: true, {"6.0", "6"}: true,
		{"12", "1"}: false, {"v3.19", "v3.1"}: false, {"Pro:18.04:LTS", "18.04"}: false,
	} {
		if SuffixApplies(pair[0], pair[1]) != want {
			t.Errorf("an advisory for %q and a package of %q: want %t", pair[0], pair[1], want)
		}
	}
}
