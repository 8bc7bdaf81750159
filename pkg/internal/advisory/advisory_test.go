package advisory

import (
	"encoding/json"
	"errors"
	"fmt"
	"reflect"
	"slices"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/larder-cli/larder/internal/testkit"
	"github.com/larder-cli/larder/pkg/internal/ecosystem"
)

// compile takes events as "introduced=1 fixed=2".
func compile(t rapid.TB, in, kind, events, versions string) *Entry {
	var objects []string
	for event := range strings.FieldsSeq(events) {
		key, value, _ := strings.Cut(event, "=")
		objects = append(objects, fmt.Sprintf("{%q:%q}", key, value))
	}
	record, err := Parse(fmt.Appendf(nil, `{"id":"A-1","aliases":["B-1"],"summary":"s","affected":[{"package":{}},
		{"package":{"ecosystem":%q,"name":"p"},"ranges":[{"type":%q,"events":[%s]}],"versions":[%s]}]}`, in, kind, strings.Join(objects, ","), versions))
	if err != nil {
		t.Fatal(err)
	}
	return &record.Compile("")[0].Entry
}

func TestMatchingRule(t *testing.T) {
	for _, c := range []struct{ ecosystem, kind, events, versions, affected, clear string }{
		{"npm", "SEMVER", "introduced=0 fixed=1.0.0", "", "0.0.0-alpha 1.0.0-rc.1", "1.0.0 1.0.0+build"},
		{"npm", "SEMVER", "fixed=4.0.0 introduced=3.0.0 fixed=2.0.0 introduced=1.0.0", "", "1.0.0 3.5.0", "0.9.0 2.5.0 4.0.0"},
		{"npm", "SEMVER", "introduced=1.0.0 last_affected=1.0.0", "", "1.0.0", "1.0.1"},
		{"npm", "SEMVER", "introduced=0 limit=2.0.0 limit=3.0.0", "", "2.5.0", "3.0.0"},
		{"npm", "SEMVER", "introduced=0 limit=2.0.0 limit=*", "", "9.0.0", ""},
		{"npm", "SEMVER", "introduced=1.0.0 fixed=2.0.0 introduced=2.0.0 fixed=3.0.0", "", "2.0.0 2.5.0", "3.0.0"},
		{"PyPI", "ECOSYSTEM", "introduced=1.0 fixed=1.10", `"3.0"`, "1.9 1.10rc1 3.0.0", "1.10.0 1.0.dev1"},
		{"PyPI", "GIT", "introduced=0 fixed=abc123", `"1.0"`, "1.0", "0.5"},
		{"Maven", "ECOSYSTEM", "introduced=0 fixed=2.0.RELEASE", "", "2.0-SNAPSHOT", "2.0"},
		{"Debian:12", "ECOSYSTEM", "introduced=0 fixed=1:1.0-1", "", "9.0-1 1:1.0~rc1-1", "1:1.0-1+deb12u1"},
		{"Debian:12", "ECOSYSTEM", "introduced=0 fixed=0", "", "", "1.0-1"},
	} {
		entry := compile(t, c.ecosystem, c.kind, c.events, c.versions)
		for want, versions := range map[bool]string{true: c.affected, false: c.clear} {
			for version := range strings.FieldsSeq(versions) {
				if got, err := entry.Affects(ecosystem.OrderOf(c.ecosystem), version); got != want || err != nil {
					t.Errorf("%s %s: %s: affected is %t (%v)", c.ecosystem, c.events, version, got, err)
				}
			}
		}
	}
}

func TestARangeThatCannotBeOrderedIsNotClean(t *testing.T) {
	entry := compile(t, "Android", "ECOSYSTEM", "introduced=11 fixed=12", "")
	if _, err := entry.Affects(ecosystem.OrderOf("Android"), "11.5"); !errors.Is(err, ErrUndecided) {
		t.Errorf("got %v", err)
	}
}

func TestSpansAgreeWithWalkingTheEvents(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		points := rapid.SliceOfNDistinct(rapid.IntRange(1, 9), 1, 7, rapid.ID).Draw(t, "points")
		slices.Sort(points)
		var events []string
		var want [11]bool
		for i, point := range points {
			kind, from := "introduced", point
			if i > 0 {
				kind = rapid.SampledFrom([]string{"introduced", "fixed", "last_affected"}).Draw(t, "kind")
			}
			if kind == "last_affected" {
				from++
			}
			for version := from; version < len(want); version++ {
				want[version] = kind == "introduced"
			}
			events = append(events, fmt.Sprintf("%s=%d.0.0", kind, point))
		}
		entry := compile(t, "npm", "SEMVER", strings.Join(rapid.Permutation(events).Draw(t, "events"), " "), "")
		for version, affected := range want {
			if got, _ := entry.Affects(ecosystem.SemVer, fmt.Sprintf("%d.0.0", version)); got != affected {
				t.Fatalf("%v: %d.0.0: affected is %t", events, version, got)
			}
		}
	})
}

func TestTheLowestFixClearsEveryEntry(t *testing.T) {
	first := compile(t, "npm", "SEMVER", "introduced=0 fixed=1.5.0 introduced=2.0.0 fixed=2.5.0", "")
	second := compile(t, "npm", "SEMVER", "introduced=0 fixed=2.1.0", "")
	unfixed := compile(t, "npm", "SEMVER", "introduced=0 last_affected=3.0.0", "")
	for want, entries := range map[string][]*Entry{"1.5.0": {first}, "2.5.0": {first, second}, "": {first, unfixed}} {
		if got := LowestFix(entries, ecosystem.SemVer, "1.0.0"); got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}

func TestEntriesSurvivePacking(t *testing.T) {
	entry := compile(t, "Debian:12", "ECOSYSTEM", "introduced=1 last_affected=2 limit=3", `"7"`)
	entry.Rating, entry.Malware = Rating{High, 75}, true
	packed := entry.Append(entry.Append(nil))
	if got, err := UnpackEntries(string(packed)); err != nil || !reflect.DeepEqual(got, []Entry{*entry, *entry}) {
		t.Errorf("got %+v (%v), want %+v twice", got, err, entry)
	}
	for cut := 1; cut < len(packed)/2; cut++ {
		if _, err := UnpackEntries(string(packed[:cut])); err == nil {
			t.Errorf("the first %d bytes pass for an entry", cut)
		}
	}
}

func TestRecordsAsPeopleSaveThem(t *testing.T) {
	var saved []byte
	for _, r := range "\ufeff" + `{"id":"A-1","modified":"2025-01-02 04:00:00+0100","affected":[{"package":{"ecosystem":" npm","name":"left "}}]}` {
		saved = append(saved, byte(r), byte(r>>8))
	}
	record, err := Parse(UTF8(saved))
	if err != nil {
		t.Fatal(err)
	}
	if entries := record.Compile("npm"); record.Modified.Hour() != 3 || len(entries) != 1 || entries[0].Name != "left" {
		t.Errorf("got %+v", record)
	}
}

// Records are passed on as they are, so what parses must be JSON to every other reader.
func TestOnlyValidJSONParses(t *testing.T) {
	const valid = `{"id":"A-\u0031\n","other":[1.5e3,-0,true,null,"\u00e9\n",{}],"affected":[{"versions":["1"],"database_specific":{"a":0}}]}`
	for at := range len(valid) {
		for b := range 128 {
			for _, mutant := range []string{valid[:at] + string(rune(b)) + valid[at+1:], valid[:at] + string(rune(b)) + valid[at:], valid + string(rune(b))} {
				if _, err := Parse([]byte(mutant)); err == nil && !json.Valid([]byte(mutant)) {
					t.Fatalf("%q parses", mutant)
				}
			}
		}
	}
	if _, err := Parse([]byte(valid)); err != nil {
		t.Error(err)
	}
}

func TestRating(t *testing.T) {
	for fields, want := range map[string]Rating{
		`"severity":[{"type":"CVSS_V2","score":"AV:N/AC:L/Au:N/C:P/I:P/A:P"}]`:                                      {High, 75},
		`"severity":[{"type":"CVSS_V3","score":"CVSS:3.0/AV:N/AC:L/PR:N/UI:R/S:C/C:L/I:L/A:N"}]`:                    {Medium, 61},
		`"severity":[{"type":"CVSS_V4","score":"CVSS:4.0/AV:N/AC:L/AT:N/PR:N/UI:N/VC:H/VI:H/VA:H/SC:N/SI:N/SA:N"}]`: {Critical, 93},
		`"severity":[{"type":"Ubuntu","score":"low"}]`:                                                              {Low, 0},
		`"severity":[{"type":"CVSS_V3","score":"garbled"}],"database_specific":{"severity":"MODERATE"}`:             {Medium, 0},
		`"summary":"nothing"`: {},
	} {
		record, err := Parse([]byte(`{"id":"A-1",` + fields + `}`))
		if err != nil || record.Rating() != want {
			t.Errorf("%s: got %v (%v), want %v", fields, record.Rating(), err, want)
		}
	}
}
