package policy_test

import (
	"slices"
	"strings"
	"testing"
	"time"

	"github.com/larder-cli/larder/pkg/internal/policy"
)

func onlyRule(t *testing.T, text string) policy.Rule {
	t.Helper()
	p, err := policy.Parse([]byte(text))
	if err != nil {
		t.Fatalf("%s: %v", text, err)
	}
	rules := slices.Concat(p.Deny, p.Ignore)
	if len(rules) != 1 {
		t.Fatalf("%s: %d rules", text, len(rules))
	}
	return rules[0]
}

func TestWhatARuleSelects(t *testing.T) {
	const override = "[[PackageOverrides]]\nignore = true\n"
	pkg := policy.Package{Ecosystem: "PyPI", Name: "Zope.Interface", Version: "1.10"}
	for text, want := range map[string]bool{
		`deny: [zope-interface]`:                                 true,
		`deny: [zope]`:                                           false,
		`deny: ["zope*"]`:                                        true,
		`deny: ["zope-*"]`:                                       true,
		`deny: [zope_interface@1.10]`:                            true,
		`deny: ["pkg:pypi/zope-interface@1.10.0"]`:               true,
		`deny: ["pkg:npm/zope-interface"]`:                       false,
		`deny: [{package: zope.interface, version: 1.10}]`:       true,
		`deny: [{package: zope.interface, version: 1.1}]`:        false,
		`deny: [{package: zope.interface, version: ">=1.9 <2"}]`: true,
		`deny: [{package: zope.interface, version: "<1.9"}]`:     false,
		`Deny: [{Package: zope.interface, Ecosystem: pypi}]`:     true,
		override:                   true,
		override + `group = "dev"`: false,
		override + "name = 'Zope.*'\nnameIsRegex = true":    true,
		override + "name = 'Interface'\nnameIsRegex = true": false,
	} {
		if rule := onlyRule(t, text); rule.Selects(pkg) != want {
			t.Errorf("%s: selects = %t", text, !want)
		}
	}
}

func TestWhenARuleEnds(t *testing.T) {
	for text, want := range map[string]string{
		`ignore: [{id: A, reason: r, until: 2030-01-31}]`:                     "2030-02-01T00:00:00Z",
		`ignore: [{id: A, reason: r, until: "2030-01-31T12:00:00+02:00"}]`:    "2030-01-31T10:00:00Z",
		"[[IgnoredVulns]]\nid = 'A'\nignoreUntil = 2030-01-31":                "2030-01-31T00:00:00Z",
		"[[IgnoredVulns]]\nid = 'A'\nignoreUntil = 2030-01-31T08:00:00":       "2030-01-31T08:00:00Z",
		"[[ignoredvulns]]\nID = 'A'\nignoreUntil = 2030-01-31T08:00:00-01:00": "2030-01-31T09:00:00Z",
	} {
		end, _ := time.Parse(time.RFC3339, want)
		rule := onlyRule(t, text)
		if !rule.InForce(end.Add(-time.Second)) || rule.InForce(end) || rule.InForce(time.Time{}) {
			t.Errorf("%s: ends at %s, want %s", text, rule.Expires, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for text, want := range map[string]string{
		"failOn: high\nignoreDevs: true":                   `line 2: unknown key "ignoreDevs"`,
		"failOn: high\nfail-on: never":                     `line 2: the key "fail-on" is given twice`,
		"failOn: severe":                                   `"severe" is not one of`,
		"onlyFixable: perhaps":                             "neither true nor false",
		"version: 2":                                       "unknown version 2",
		"ignore: [CVE-1]":                                  "needs a reason",
		"ignore: [{reason: all}]":                          "needs an id",
		"ignore: [{id: A, reason: r, until: 01/02/2030}]":  "is not a date",
		"deny: [{reason: all}]":                            "needs a package",
		"deny: [{package: a, ecosystem: nope}]":            "is not an ecosystem",
		"deny: [{package: a, version: '>=one'}]":           "is not a version",
		"ignore: [":                                        "not valid YAML",
		"[[IgnoredVulns]]\nreason = 'all'":                 "has no id",
		"[[PackageOverrides]]\nlabel = 'a'\nignore = true": "line 2: unknown key",
		"[[IgnoredVulns]]\nid = 'A'\nignoreUntil = 'soon'": "is not a date",
	} {
		if _, err := policy.Parse([]byte(text)); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("%q: got %v, want %q", text, err, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add("failOn: low\ndeny: [&a 'pkg:npm/a@1', *a]\nignore: [{id: A, reason: r, until: 2030-01-31}]")
	f.Add("GoVersionOverride = '1.22'\n[[IgnoredVulns]]\nid = 'A'\nignoreUntil = 2030-01-31")
	f.Fuzz(func(t *testing.T, text string) {
		p, err := policy.Parse([]byte(text))
		if err != nil {
			return
		}
		for _, rule := range p.Deny {
			if rule.Selects(policy.Package{Ecosystem: "npm", Name: "a", Version: "1.0.0"}) && rule.Name == "" {
				t.Error("a rule without a package denies one")
			}
		}
	})
}
