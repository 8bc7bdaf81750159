package govulncheck

import (
	"os"
	"testing"

	"github.com/larder-cli/larder/internal/testkit"
)

const (
	required = `{"finding": {"osv": "GO-1", "trace": [{"module": "m", "version": "v1.0.0"}]}}`
	called   = `{"finding": {"osv": "GO-1", "trace": [{"module": "m", "version": "v1.0.0", "package": "m/p", "function": "F"}, {"module": "main"}]}}`
)

func TestLevel(t *testing.T) {
	for name, test := range map[string]struct {
		text, version string
		want          Level
	}{
		"the closest sighting":        {called + required, "1.0.0", Called},
		"an array":                    {"[" + required + "]", "v1.0.0", Required},
		"called in another version":   {called, "2.0.0", Called},
		"unused in another version":   {required, "2.0.0", Unknown},
		"a run on modules alone":      {`{"config": {"scan_level": "module"}}` + required, "1.0.0", Unknown},
		"a run that never saw a flaw": {`{"config": {"scan_level": "symbol"}}`, "1.0.0", Unknown},
	} {
		analysis, err := Parse([]byte(test.text))
		if err != nil {
			t.Fatalf("%s: %v", name, err)
		}
		if got := analysis.Level([]string{"go-1"}, "m", test.version); got != test.want {
			t.Errorf("%s: level %d, want %d", name, got, test.want)
		}
	}
}

func TestRealAnalysis(t *testing.T) {
	text, err := os.ReadFile(testkit.Data(t, "projects", "govulncheck-defectdojo-14642", "govulncheck.json"))
	if err != nil {
		t.Fatal(err)
	}
	analysis, err := Parse(text)
	if err != nil {
		t.Fatal(err)
	}
	for id, want := range map[string]Level{"GO-2025-3595": Called, "CVE-2024-45338": Imported, "GO-2025-3503": Required, "GO-2024-3321": Unknown} {
		if got := analysis.Level([]string{id}, "golang.org/x/net", "0.25.0"); got != want {
			t.Errorf("%s: level %d, want %d", id, got, want)
		}
	}
}

func FuzzParse(f *testing.F) {
	f.Add(called + required)
	f.Fuzz(func(t *testing.T, text string) {
		if analysis, err := Parse([]byte(text)); err == nil && analysis.Level(nil, "m", "1.0.0") != Unknown {
			t.Error("a flaw without a name has a level")
		}
	})
}
