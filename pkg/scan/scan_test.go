package scan_test

import (
	"encoding/json"
	"fmt"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/larder-cli/larder/internal/testkit"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/inventory"
	"github.com/larder-cli/larder/pkg/osv"
	"github.com/larder-cli/larder/pkg/scan"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

// world is a few packages and advisories, so few that they often meet.
type world struct {
	inv        *inventory.Inventory
	advisories *osv.Advisories
}

var (
	anyName = rapid.SampledFrom([]string{"a", "b"})
	anyID   = rapid.SampledFrom([]string{"TEST-0", "TEST-1", "TEST-2", "MAL-3", "TEST-4"})
)

func drawWorld(t *rapid.T) world {
	var records []json.RawMessage
	for _, id := range rapid.SliceOfDistinct(anyID, rapid.ID).Draw(t, "ids") {
		from := rapid.IntRange(0, 4).Draw(t, "introduced")
		events := fmt.Sprintf(`{"introduced": "%d.0.0"}`, from)
		if length := rapid.IntRange(0, 4).Draw(t, "length"); length > 0 {
			events += fmt.Sprintf(`, {"fixed": "%d.0.0"}`, from+length)
		}
		records = append(records, fmt.Appendf(nil, `{"id": %q, "modified": "2025-01-01T00:00:00Z", "database_specific": {"severity": %q},
			"affected": [{"package": {"ecosystem": "npm", "name": %q}, "ranges": [{"type": "SEMVER", "events": [%s]}]}]}`,
			id, rapid.SampledFrom([]string{"", "LOW", "HIGH"}).Draw(t, "severity"), anyName.Draw(t, "name"), events))
	}
	w := world{inv: &inventory.Inventory{}, advisories: must(osv.NewAdvisories(records))}
	for _, path := range []string{"one", "two"} {
		file := &inventory.File{Path: path}
		for _, major := range rapid.SliceOfDistinct(rapid.IntRange(1, 5), rapid.ID).Draw(t, "versions") {
			file.Packages = append(file.Packages, inventory.Package{
				Ecosystem: "npm", Name: anyName.Draw(t, "name"), Version: fmt.Sprintf("%d.0.0", major), Path: path, Dev: rapid.Bool().Draw(t, "dev"),
			})
		}
		w.inv.Files = append(w.inv.Files, file)
	}
	return w
}

func (w world) scan(t *rapid.T, opts scan.Options) *scan.Report {
	return must(scan.Run(t.Context(), w.inv, w.advisories, opts))
}

func everything(r *scan.Report) []string {
	var keys []string
	for _, f := range r.Findings {
		keys = append(keys, fmt.Sprint(f.ID, f.Package))
	}
	for _, s := range r.Suppressed {
		keys = append(keys, fmt.Sprint(s.ID, s.Package))
	}
	slices.Sort(keys)
	return keys
}

func TestTriageLosesNothing(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		w, ignored, cleared := drawWorld(t), anyID.Draw(t, "ignored"), anyID.Draw(t, "cleared")
		policy := must(scan.ParsePolicy("policy", fmt.Appendf(nil, "ignoreDev: %t\nonlyFixable: %t\nignore: [{id: %s, reason: r}]",
			rapid.Bool().Draw(t, "ignoreDev"), rapid.Bool().Draw(t, "onlyFixable"), ignored)))
		vex := must(scan.ParseVEX("vex", fmt.Appendf(nil, `{"statements": [{"vulnerability": %q, "status": "fixed", "products": ["pkg:npm/a"]}]}`, cleared)))
		triaged := w.scan(t, scan.Options{Policies: []*scan.Policy{policy}, VEX: []*scan.VEX{vex}})
		if got, want := everything(triaged), everything(w.scan(t, scan.Options{})); !slices.Equal(got, want) {
			t.Fatalf("got %q, want %q", got, want)
		}
		for _, s := range triaged.Suppressed {
			if s.Reason == "" || s.Malware && s.ID != ignored && s.ID != cleared {
				t.Fatalf("%s is set aside because %q", s.ID, s.Reason)
			}
		}
	})
}

func TestAScanPassesAgainstItsOwnReport(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		w := drawWorld(t)
		baseline := must(scan.ParseBaseline("baseline", must(json.Marshal(w.scan(t, scan.Options{})))))
		slices.Reverse(w.inv.Files)
		if again := w.scan(t, scan.Options{Baseline: baseline}); again.Verdict() != fault.None {
			t.Fatal(again.Summary())
		}
	})
}

func TestAnUpgradeClearsAllItsFindings(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		w := drawWorld(t)
		for _, f := range w.scan(t, scan.Options{}).Findings {
			if f.Upgrade == "" {
				continue
			}
			upgraded := osv.Package{Ecosystem: "npm", Name: f.Name, Version: f.Upgrade}
			after := must(w.advisories.Check(t.Context(), []osv.Package{upgraded}, osv.CheckOptions{})).Results[0].Findings
			if f.Upgrade <= f.Version || slices.ContainsFunc(after, func(left osv.Finding) bool { return left.ID == f.ID }) {
				t.Fatalf("%s %s still has %s at %s", f.Name, f.Version, f.ID, f.Upgrade)
			}
		}
	})
}

func TestTheOrderOfTheInputDoesNotShow(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		w := drawWorld(t)
		want := must(json.Marshal(w.scan(t, scan.Options{}).Findings))
		slices.Reverse(w.inv.Files)
		slices.Reverse(w.inv.Files[0].Packages)
		if got := must(json.Marshal(w.scan(t, scan.Options{}).Findings)); !slices.Equal(got, want) {
			t.Fatalf("got %s\nwant %s", got, want)
		}
	})
}
