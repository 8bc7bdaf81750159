package inventory_test

import (
	"flag"
	"fmt"
	"runtime"
	"strings"
	"testing"

	"github.com/larder-cli/larder/pkg/inventory"
)

var scaleTo = flag.Int("scale", 30_000, "how many packages the larger file of BenchmarkScale has")

// A generator writes a file of any size. In its entry, %[1]s is a package, and
// %[2]s another that it needs.
type generator struct{ name, head, entry, separator, tail string }

var generators = []generator{
	{"package-lock.json", `{"lockfileVersion": 3, "packages": {`, `"node_modules/%[1]s": {"version": "1.0.0", "dependencies": {"%[2]s": "^1"}}`, ",\n", "}}"},
	{"bun.lock", `{"lockfileVersion": 1, "packages": {`, `"%[1]s": ["%[1]s@1.0.0", "", {"dependencies": {"%[2]s": "^1"}}]`, ",\n", "}}"},
	{"yarn.lock", "", "%[1]s@^1:\n  version \"1.0.0\"\n  dependencies:\n    %[2]s \"^1\"\n", "\n", ""},
	{"berry/yarn.lock", "__metadata:\n  version: 8\n", "\"%[1]s@npm:^1\":\n  version: 1.0.0\n  dependencies:\n    %[2]s: ^1\n", "\n", ""},
	{"pnpm-lock.yaml", "lockfileVersion: '6.0'\npackages:\n", "  /%[1]s@1.0.0:\n    dependencies:\n      %[2]s: 1.0.0\n", "\n", ""},
	{"edited/pnpm-lock.yaml", "lockfileVersion: '6.0' # edited\npackages:\n", "  /%[1]s@1.0.0:\n    dependencies:\n      %[2]s: 1.0.0\n", "\n", ""},
	{"go.mod", "module a\n", "require %[1]s v1.0.0\nreplace %[2]s v0.1.0 => ./a\n", "", ""},
	{"Cargo.lock", "", "[[package]]\nname = \"%[1]s\"\nversion = \"1.0.0\"\nsource = \"registry+a\"\ndependencies = [\"%[2]s\"]\n", "\n", ""},
	{"poetry.lock", "", "[[package]]\nname = \"%[1]s\"\nversion = \"1.0\"\n[package.dependencies]\n%[2]s = \"*\"\n", "\n", "[metadata]\nlock-version = \"2.0\"\n"},
	{"uv.lock", "version = 1\n", "[[package]]\nname = \"%[1]s\"\nversion = \"1.0\"\ndependencies = [{ name = \"%[2]s\" }]\n", "\n", ""},
	{"requirements.txt", "", "%[1]s==1.0\n    # via %[2]s\n%[1]s>=1\n", "", ""},
	{"Gemfile.lock", "GEM\n  specs:\n", "    %[1]s (1.0)\n      %[2]s\n", "", "DEPENDENCIES\n"},
	{"composer.lock", `{"packages": [`, `{"name": "a/%[1]s", "version": "1.0", "require": {"a/%[2]s": "^1"}}`, ",\n", "]}"},
	{"packages.lock.json", `{"dependencies": {"net8.0": {`, `"%[1]s": {"resolved": "1.0", "dependencies": {"%[2]s": "1.0"}}`, ",\n", "}}}"},
	{"gradle.lockfile", "", "%[2]s:%[1]s:1.0=runtimeClasspath\n", "", "empty=\n"},
	{"pom.xml", "<project><dependencies>", "<dependency><groupId>%[2]s</groupId><artifactId>%[1]s</artifactId><version>1</version></dependency>", "\n", "</dependencies></project>"},
	{"mix.lock", "%{", `"%[1]s": {:hex, :%[1]s, "1.0.0", "00", [:mix], [{:%[2]s, "~> 1", []}]}`, ",\n", "}"},
	{"bom.json", `{"bomFormat": "CycloneDX", "components": [`, `{"name": "%[2]s", "purl": "pkg:npm/%[1]s@1.0.0"}`, ",\n", "]}"},
	{"bom.xml", "<bom><components>", "<component><name>%[2]s</name><purl>pkg:npm/%[1]s@1.0.0</purl></component>", "\n", "</components></bom>"},
	{"spdx.json", `{"spdxVersion": "SPDX-2.3", "packages": [`, `{"name": "%[2]s", "externalRefs": [{"referenceLocator": "pkg:npm/%[1]s@1.0.0"}]}`, ",\n", "]}"},
	{"bom.spdx", "SPDXVersion: SPDX-2.3\n", "PackageName: %[2]s\nExternalRef: OTHER purl pkg:npm/%[1]s@1.0.0\n", "\n", ""},
}

func (g generator) write(packages int) []byte {
	entries := make([]string, packages)
	for i := range entries {
		entries[i] = fmt.Sprintf(g.entry, fmt.Sprintf("p%07d", i), fmt.Sprintf("p%07d", i/2))
	}
	return []byte(g.head + strings.Join(entries, g.separator) + g.tail)
}

// read also builds the graph.
func (g generator) read(t testing.TB, data []byte, packages int) {
	t.Helper()
	f, err := inventory.Parse(g.name, data)
	if err != nil || len(f.Packages) != packages {
		t.Fatalf("%s: want %d packages, got error %v", g.name, packages, err)
	}
	f.Via(f.Packages[packages-1])
}

func TestMemoryIsLinear(t *testing.T) {
	for _, g := range generators {
		allocated := func(packages int) uint64 {
			data := g.write(packages)
			var before, after runtime.MemStats
			runtime.ReadMemStats(&before)
			g.read(t, data, packages)
			runtime.ReadMemStats(&after)
			return after.TotalAlloc - before.TotalAlloc
		}
		if small, large := allocated(1_000), allocated(10_000); large > 20*small {
			t.Errorf("%s: %d bytes for a file, and %d for one ten times as large", g.name, small, large)
		}
	}
}

// BenchmarkScale reads about as many packages as the largest real file has, and
// then ten times as many. In linear time the two speeds are alike.
func BenchmarkScale(b *testing.B) {
	for _, g := range generators {
		for _, packages := range []int{*scaleTo / 10, *scaleTo} {
			b.Run(fmt.Sprintf("%s/%d", g.name, packages), func(b *testing.B) {
				data := g.write(packages)
				b.SetBytes(int64(len(data)))
				for b.Loop() {
					g.read(b, data, packages)
				}
			})
		}
	}
}
