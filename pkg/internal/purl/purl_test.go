package purl

import "testing"

func TestPackage(t *testing.T) {
	for text, want := range map[string]Package{
		"pkg:npm/%40scope/a@1.0.0":                                       {"npm", "@scope/a", "1.0.0", ""},
		"PKG://NPM/@scope%2Fa@1.0.0?x=y#lib":                             {"npm", "@scope/a", "1.0.0", ""},
		"pkg:npm/@scope/a":                                               {"npm", "@scope/a", "", ""},
		"pkg:maven/org.example/a@1.0?type=jar":                           {"Maven", "org.example:a", "1.0", ""},
		"pkg:golang/example.org/a@v2.0.0%2Bincompatible":                 {"Go", "example.org/a", "v2.0.0+incompatible", ""},
		"pkg:golang/example.org/a/b@v2.0.0#v2":                           {"Go", "example.org/a/b/v2", "v2.0.0", ""},
		"pkg:golang/example.org/a@v3.0.0#b/v3":                           {"Go", "example.org/a/b/v3", "v3.0.0", ""},
		"pkg:golang/example.org/a@v0.3.2#language":                       {"Go", "example.org/a", "v0.3.2", ""},
		"pkg:golang/example.org/a@v1.0.0#api/v1":                         {"Go", "example.org/a", "v1.0.0", ""},
		"pkg:golang/example.org/a/v2@v2.0.0#api/v2":                      {"Go", "example.org/a/v2", "v2.0.0", ""},
		"pkg:npm/%40scope/a%401.0.0":                                     {"npm", "@scope/a", "1.0.0", ""},
		"pkg:npm/a@1.0.0(b%402.0.0)":                                     {"npm", "a", "1.0.0", ""},
		"pkg:pypi/a@%3D%3D1.0":                                           {"PyPI", "a", "1.0", ""},
		"pkg:golang/stdlib@go1.22rc1":                                    {"Go", "stdlib", "1.22.0-rc.1", ""},
		"pkg:gem/a@1.0-java":                                             {"RubyGems", "a", "1.0", ""},
		"pkg:composer/vendor/a@v1.0":                                     {"Packagist", "vendor/a", "v1.0", ""},
		"pkg:deb/debian/liba@1%3A2-1?upstream=a&distro=12.5":             {"Debian:12", "a", "1:2-1", "liba"},
		"pkg:deb/debian/a@2-1?epoch=1&distro=bookworm":                   {"Debian:12", "a", "1:2-1", "a"},
		"pkg:deb/ubuntu/a@2?distro=ubuntu-22.04":                         {"Ubuntu:22.04:LTS", "a", "2", "a"},
		"pkg:apk/alpine/liba@1-r0?upstream=a&distro=3.19.1":              {"Alpine:v3.19", "a", "1-r0", "liba"},
		"pkg:alpine/a@1-r0?distro=alpine-3.12.0":                         {"Alpine:v3.12", "a", "1-r0", "a"},
		"pkg:rpm/rocky/liba@1-2?upstream=a-1-2.src.rpm&distro=rocky-9.3": {"Rocky Linux:9", "a", "1-2", "liba"},
	} {
		p, err := Parse(text)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := p.Package(); err != nil || got != want {
			t.Errorf("%s: got %+v, %v; want %+v", text, got, err, want)
		}
	}
}

func TestFormatIsReadBack(t *testing.T) {
	for _, want := range []Package{
		{"npm", "@scope/a", "1.0.0+b", ""}, {"Maven", "org.example:a", "1.0", ""}, {"Go", "example.org/a", "v1.0.0", ""},
		{"Debian:12", "g++", "1:2~3", "g++"}, {"Alpine:v3.19", "a", "1-r0", "a"},
	} {
		p, _ := Parse(Format(want.Ecosystem, want.Name, want.Version))
		if got, err := p.Package(); err != nil || got != want {
			t.Errorf("got %+v, %v; want %+v", got, err, want)
		}
	}
}
