package inventory_test

import (
	"bytes"
	"errors"
	"slices"
	"testing"

	"github.com/larder-cli/larder/pkg/inventory"
)

// checkAnyInput wants an error with its place, or else packages that can be
// checked and that lie inside the file.
func checkAnyInput(t *testing.T, name string, data []byte) {
	t.Helper()
	lines := 1 + bytes.Count(data, []byte("\n")) + bytes.Count(data, []byte("\r"))
	file, err := inventory.Parse(name, data)
	if err != nil {
		if failure, ok := errors.AsType[*inventory.Error](err); !ok || failure.Line > lines {
			t.Fatalf("%s: error %v in %q", name, err, data)
		}
		return
	}
	for _, p := range file.Packages {
		if p.Ecosystem == "" || p.Name == "" || p.Version == "" || p.Line < 1 || p.Line > lines || len(file.Via(p)) > 8 {
			t.Fatalf("%s: package %+v in %q", name, p, data)
		}
	}
}

func TestEveryCutAndEveryLostByte(t *testing.T) {
	for _, s := range samples(t) {
		for _, file := range s.archive.Files {
			for i := range file.Data {
				checkAnyInput(t, file.Name, file.Data[:i])
				checkAnyInput(t, file.Name, slices.Concat(file.Data[:i], file.Data[i+1:]))
			}
		}
	}
}

// fuzzFormat starts from the samples of one format.
func fuzzFormat(f *testing.F, format string) {
	var name string
	for _, s := range samples(f) {
		for _, file := range s.archive.Files {
			if parsed, err := inventory.Parse(file.Name, file.Data); err == nil && parsed.Format == format {
				name = file.Name
				f.Add(file.Data)
			}
		}
	}
	if name == "" {
		f.Fatalf("no sample of %s", format)
	}
	f.Fuzz(func(t *testing.T, data []byte) { checkAnyInput(t, name, data) })
}

func FuzzNPM(f *testing.F)           { fuzzFormat(f, "package-lock.json") }
func FuzzYarn(f *testing.F)          { fuzzFormat(f, "yarn.lock") }
func FuzzPNPM(f *testing.F)          { fuzzFormat(f, "pnpm-lock.yaml") }
func FuzzBun(f *testing.F)           { fuzzFormat(f, "bun.lock") }
func FuzzGoMod(f *testing.F)         { fuzzFormat(f, "go.mod") }
func FuzzCargo(f *testing.F)         { fuzzFormat(f, "Cargo.lock") }
func FuzzRequirements(f *testing.F)  { fuzzFormat(f, "requirements.txt") }
func FuzzPoetry(f *testing.F)        { fuzzFormat(f, "poetry.lock") }
func FuzzPipfile(f *testing.F)       { fuzzFormat(f, "Pipfile.lock") }
func FuzzUV(f *testing.F)            { fuzzFormat(f, "uv.lock") }
func FuzzPDM(f *testing.F)           { fuzzFormat(f, "pdm.lock") }
func FuzzPylock(f *testing.F)        { fuzzFormat(f, "pylock.toml") }
func FuzzGemfile(f *testing.F)       { fuzzFormat(f, "Gemfile.lock") }
func FuzzComposer(f *testing.F)      { fuzzFormat(f, "composer.lock") }
func FuzzNuGet(f *testing.F)         { fuzzFormat(f, "packages.lock.json") }
func FuzzGradle(f *testing.F)        { fuzzFormat(f, "gradle.lockfile") }
func FuzzPOM(f *testing.F)           { fuzzFormat(f, "pom.xml") }
func FuzzPubspec(f *testing.F)       { fuzzFormat(f, "pubspec.lock") }
func FuzzMix(f *testing.F)           { fuzzFormat(f, "mix.lock") }
func FuzzRenv(f *testing.F)          { fuzzFormat(f, "renv.lock") }
func FuzzSwift(f *testing.F)         { fuzzFormat(f, "Package.resolved") }
func FuzzConan(f *testing.F)         { fuzzFormat(f, "conan.lock") }
func FuzzCycloneDXJSON(f *testing.F) { fuzzFormat(f, "CycloneDX JSON") }
func FuzzCycloneDXXML(f *testing.F)  { fuzzFormat(f, "CycloneDX XML") }
func FuzzSPDXJSON(f *testing.F)      { fuzzFormat(f, "SPDX JSON") }
func FuzzSPDXTagValue(f *testing.F)  { fuzzFormat(f, "SPDX tag-value") }
func FuzzDpkg(f *testing.F)          { fuzzFormat(f, "dpkg status") }
func FuzzAPK(f *testing.F)           { fuzzFormat(f, "apk installed") }
