package inventory_test

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/inventory"
)

func TestBadFilesNameTheirCauseAndLine(t *testing.T) {
	const (
		truncated = "the file is truncated"
		unknown   = "unknown format version"
		tooDeep   = "nesting is deeper than the limit"
		cycloneDX = `{"bomFormat": "CycloneDX", "specVersion": "1.5",` + "\n"
	)
	deep := strings.Repeat("[", 1<<20)
	laughs := "lockfileVersion: 9\na0: &a0 [x, x]\n"
	for i := range 40 {
		laughs += fmt.Sprintf("a%d: &a%d [*a%d, *a%d]\n", i+1, i+1, i, i)
	}
	for _, c := range []struct {
		name, text string
		line       int
		cause      string
	}{
		{"package-lock.json", "", 1, truncated},
		{"package-lock.json", "{\n\"packages\": {\"node_mod", 2, truncated},
		{"package-lock.json", "{\n\"lockfileVersion\": 99}", 2, unknown},
		{"package-lock.json", "{\n\"packages\": {},\n}", 3, "invalid JSON"},
		{"package-lock.json", `{"x": ` + deep, 1, tooDeep},
		{"package-lock.json", "{}", 1, "not an npm lockfile"},
		{"package-lock.json", "{\n=======\n>>>>>>> main\n}", 3, "merge-conflict"},
		{"package-lock.json", "\xff\xfe{\x00}", 0, truncated},
		{"bun.lock", `{"lockfileVersion": 9}`, 1, unknown},
		{"yarn.lock", "", 1, truncated},
		{"yarn.lock", "# yarn lockfile v2\n", 1, unknown},
		{"yarn.lock", "a@^1:\n  version \"1.", 2, truncated},
		{"yarn.lock", "a@^1:\n", 1, truncated},
		{"yarn.lock", "a@^1:\nb@^1:\n  version \"1.0.0\"\n", 1, "no version"},
		{"yarn.lock", "<html>\n</html>\n", 1, "invalid line"},
		{"yarn.lock", "__metadata:\n  version: 99\n", 2, unknown},
		{"yarn.lock", "__metadata:\n  version: 8\n\"a@npm:1\":\n", 3, truncated},
		{"pnpm-lock.yaml", "lockfileVersion: '99.0'\n", 1, unknown},
		{"pnpm-lock.yaml", "lockfileVersion: '9.0'\npackages:\n  a@1:\n    resolution: {integ", 4, truncated},
		{"pnpm-lock.yaml", "lockfileVersion: '9.0'\nimporters:\n  .:\n    dependencies:\n      a: 1.0.0\n", 5, truncated},
		{"pnpm-lock.yaml", "lockfileVersion: 9\na: b\n  c: d\ne: f\n", 3, "invalid YAML"},
		{"pnpm-lock.yaml", "lockfileVersion: 5.4\npackages:\n  /a/1.0.0:\n    resolu", 4, truncated},
		{"pnpm-lock.yaml", "lockfileVersion: 5.4\nspecifiers:\n  a: 5.", 3, truncated},
		{"go.mod", "module a\nreplace b => c v0.", 2, truncated},
		{"pnpm-lock.yaml", "a: " + deep, 1, tooDeep},
		{"pnpm-lock.yaml", laughs, 5, "aliases expand"},
		{"go.mod", "module a\nrequire (\n\tb v1.0.0\n", 3, truncated},
		{"go.mod", "module a\nrequire b\ngo 1.22\n", 2, "invalid line"},
		{"go.mod", "module a\nreplace b => c\ngo 1.22\n", 2, "invalid line"},
		{"go.mod", "module a\nrequir example.org/b v1.0.0\ngo 1.22\n", 2, "invalid line"},
		{"go.mod", "some words\n\n", 1, "not a go.mod"},
		{"Cargo.lock", "version = 99\n", 1, unknown},
		{"Cargo.lock", "[[package]]\nname = \"a\"\n", 2, truncated},
		{"Cargo.lock", "[[package]]\nname = \"a\"\nversion = \"1\"\nname = \"b\"\n", 4, "given twice"},
		{"Cargo.lock", "version = 3\nname = = 1\nx = 1\n", 2, "invalid TOML"},
		{"Cargo.lock", "a = " + deep, 1, tooDeep},
		{"poetry.lock", "[metadata]\nlock-version = \"9.0\"\n", 2, unknown},
		{"uv.lock", "version = 2\n", 1, unknown},
		{"uv.lock", "version = 1\n[[package]]\nwheels = [\n", 3, truncated},
		{"pdm.lock", "[metadata]\nlock_version = \"9.0\"\n", 2, unknown},
		{"pylock.toml", "lock-version = \"2.0\"\n", 1, unknown},
		{"Pipfile.lock", `{"_meta": {"pipfile-spec": 99}}`, 1, unknown},
		{"requirements.txt", "a==1.0\nb=2.0\nc==3.0\n", 2, "invalid line"},
		{"requirements.txt", "a==1.0\nb==", 2, truncated},
		{"requirements.txt", "a==1.0 \\\n", 1, truncated},
		{"requirements.txt", "a==1.0 \\\n --hash=sha256:0a", 2, truncated},
		{"Gemfile.lock", "GEM\n  specs:\n    a (1.", 3, truncated},
		{"Gemfile.lock", "GEM\n  specs:\n    a (1.0)\n      b\n      c\n      d\n", 6, truncated},
		{"poetry.lock", "[[package]]\nname = \"a\"\nversion = \"1\"\ndependencies = {b = \"*\", c = \"*\", d = \"*\"}\n", 4, truncated},
		{"bom", "SPDXVersion: SPDX-2.3\nRelationship: A DEPENDS_ON B\nRelationship: A DEPENDS_ON C\nRelationship: A DEPENDS_ON D\nFileName: a\n", 5, truncated},
		{"composer.lock", `{"packages": 3}`, 1, "want an array"},
		{"packages.lock.json", `{"version": 99}`, 1, unknown},
		{"gradle.lockfile", "a:b\nempty=\n", 1, "invalid line"},
		{"pom.xml", "<project>\n<dependencies>", 2, truncated},
		{"pom.xml", "<project>\n<a></b>\n</project>", 2, "invalid XML"},
		{"pom.xml", "<project><modelVersion>9.0.0</modelVersion></project>", 1, unknown},
		{"pom.xml", strings.Repeat("<a>", 1000), 1, tooDeep},
		{"pubspec.lock", "packages:\n  a:\n    version: 1", 3, truncated},
		{"mix.lock", "%{\n\"a\": {:hex, :a, \"1.0.0\"},\n", 2, truncated},
		{"mix.lock", `%{"a": {` + deep, 1, tooDeep},
		{"renv.lock", `{"Packages": {`, 1, truncated},
		{"Package.resolved", `{"pins": [], "version": 99}`, 1, unknown},
		{"conan.lock", `{"version": "0.9"}`, 1, unknown},
		{"bom", cycloneDX + `"components": [`, 2, truncated},
		{"bom", cycloneDX + `"components": {}}`, 2, "want an array"},
		{"bom", cycloneDX + strings.Repeat(`"components": [{`, 1000), 2, tooDeep},
		{"bom", `{"bomFormat": "CycloneDX", "specVersion": "9.0"}`, 1, unknown},
		{"bom", `<bom xmlns="http://cyclonedx.org/schema/bom/9.0"/>`, 1, unknown},
		{"bom", `{"spdxVersion": "SPDX-9.0"}`, 1, unknown},
		{"bom", `{"@context": "https://spdx.org/rdf/3.0.1/spdx-context.jsonld"}`, 1, unknown},
		{"bom", "SPDXVersion: SPDX-9.0\n", 1, unknown},
		{"bom", "SPDXVersion: SPDX-2.3\nPackageComment: <text>a\n", 2, truncated},
		{"bom", "SPDXVersion: SPDX-2.3\nPackageName: a\nPackageVersion: 1.20\nExternalRef: OTHER purl pkg:npm/a@1.2", 4, truncated},
		{"bom", "spdxVersion: SPDX-2.3\npackages:\n- name: a\n", 2, "YAML"},
		{"bom", `{"payload": "eyJib21Gb3JtYXQiOiAiQ3ljbG9uZURYIiwg"}`, 1, "in the wrapped document: " + truncated},
		{"bom", `{"payload": "ey!"}`, 1, "base64"},
		{"notes", `{"hello": "world"}`, 0, "not a lockfile"},
		{"tool", "\x7fELF\x02\x01", 0, "not a lockfile"},
		{"var/lib/dpkg/status", "", 1, truncated},
		{"var/lib/dpkg/status", "Package: a\nStatus: install ok installed\n", 2, truncated},
	} {
		_, err := inventory.Parse(c.name, []byte(c.text))
		failure, ok := errors.AsType[*inventory.Error](err)
		if !ok || failure.Path != c.name || failure.Line != c.line || !strings.Contains(err.Error(), c.cause) || fault.KindOf(err) != fault.Invalid {
			t.Errorf("%s %.70q: got %v, want line %d: %s", c.name, c.text, err, c.line, c.cause)
		}
	}
}

func TestOddCharactersNeverPassForChecked(t *testing.T) {
	f, err := inventory.Parse("composer.lock", []byte(`{"packages": [
		{"name": " a/padded\u00a0", "version": "1.0 "}, {"name": "a/wide", "version": "\uff11.0"}, {"name": "a/b`+"\xeb"+`", "version": "1.0"}]}`))
	if err != nil || len(f.Packages) != 1 || f.Packages[0].Name != "a/padded" || f.Packages[0].Version != "1.0" || len(f.Skipped) != 2 {
		t.Errorf("got %+v, %v", f, err)
	}
}

func TestRequirementLinesAreJoinedAsPipJoinsThem(t *testing.T) {
	f, err := inventory.Parse("requirements.txt", []byte("a==1.\\\n2\n\uFEFFb==3\\\n  --config-settings x=y\n"))
	if err != nil || len(f.Packages) != 2 || f.Packages[0].Version != "1.2" || f.Packages[1].Version != "3" {
		t.Errorf("got %+v, %v", f, err)
	}
}

func TestFileOverTheLimitIsRefusedUnread(t *testing.T) {
	path := filepath.Join(t.TempDir(), "package-lock.json")
	writeFile(t, path, []byte("{"))
	if err := os.Truncate(path, 256<<20+1); err != nil {
		t.Fatal(err)
	}
	if _, err := inventory.ReadFile(path); err == nil || !strings.Contains(err.Error(), "limit of 256 MiB") {
		t.Errorf("got %v", err)
	}
}

func TestFaultInIncludedFileNamesBothPlaces(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "requirements.txt")
	writeFile(t, path, []byte("a==1\n-r base.txt\n"))
	if _, err := inventory.ReadFile(path); !errors.Is(err, os.ErrNotExist) || !strings.Contains(err.Error(), "requirements.txt:2: included file base.txt") {
		t.Errorf("missing: got %v", err)
	}
	writeFile(t, filepath.Join(dir, "base.txt"), []byte("\n\nsecret words\n"))
	if _, err := inventory.ReadFile(path); err == nil || !strings.Contains(err.Error(), "base.txt:3: invalid line") || strings.Contains(err.Error(), "secret") {
		t.Errorf("invalid: got %v", err)
	}
	f, err := inventory.Parse(path, mustRead(t, path))
	if err != nil || len(f.Skipped) != 1 || f.Skipped[0].Name != "base.txt" {
		t.Errorf("from memory: got %+v, %v", f, err)
	}
}
