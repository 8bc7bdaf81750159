package prov

import (
	"encoding/json"
	"os"
	"testing"
	"time"

	"github.com/gowebpki/jcs"
	"pgregory.net/rapid"

	"github.com/larder-cli/larder/internal/testkit"
)

// The vectors were computed from the specification by a separate program.
func TestPublishedVectors(t *testing.T) {
	data, err := os.ReadFile(testkit.Source(t, "docs", "verikey-vectors.json"))
	if err != nil {
		t.Fatal(err)
	}
	var file struct {
		Vectors []struct {
			KeyParts
			Name, Preimage string
			At             time.Time
			WindowSeconds  int
			VeriKey        Hash
		}
	}
	if err := json.Unmarshal(data, &file); err != nil || len(file.Vectors) == 0 {
		t.Fatalf("%d vectors: %v", len(file.Vectors), err)
	}
	for _, vector := range file.Vectors {
		parts := vector.KeyParts
		parts.Window = WindowOf(vector.At, time.Duration(vector.WindowSeconds)*time.Second)
		if parts.Preimage() != vector.Preimage || parts.VeriKey() != vector.VeriKey {
			t.Errorf("%s: %s gives %s, want %s", vector.Name, parts.Preimage(), parts.VeriKey(), vector.VeriKey)
		}
	}
}

func TestAListingIsHashedInItsCanonicalForm(t *testing.T) {
	text := rapid.OneOf(rapid.String(), rapid.SampledFrom([]string{"a<b>&", "\u2028", "\xff", "\b\f\x7f", `\u`, "😀"}))
	texts := rapid.SliceOfN(text, 0, 2)
	testkit.Property(t, func(t *rapid.T) {
		flag := rapid.Bool().Draw(t, "flag")
		listed := listedFile{
			Format: text.Draw(t, "format"), IDs: texts.Draw(t, "ids"), Name: "name", Policies: []Hash{HashOf(nil)}, Version: "1",
			Packages: []listedPackage{{texts.Draw(t, "binaries"), flag, "npm", flag, []string{"id"}, flag, flag, text.Draw(t, "name"), flag, "2"}},
		}
		plain, _ := json.Marshal(listed)
		canonical, err := jcs.Transform(plain)
		if err != nil || hashJSON(listed) != HashOf(canonical) {
			t.Fatalf("the hash is not that of %s (%v)", canonical, err)
		}
	})
}

func TestNormalForm(t *testing.T) {
	for text, want := range map[string]string{
		"\ufeff{ \"b\": 1.0E2,\r\n \"a\": \"\\u00e9\" }\n": `{"a":"é","b":100}`,
		"{\"b\":1, \"a\":2}\n{ }":                          "{\"a\":2,\"b\":1}\n{}",
		"failOn: high\r\n":                                 "failOn: high\n",
		"\xff\xfea\x00:\x00\r\x00\n\x00":                   "a:\n",
		"[[IgnoredVulns]]\r\n":                             "[[IgnoredVulns]]\n",
		`{"a":1,"a":2}`:                                    `{"a":1,"a":2}`,
		"":                                                 "",
	} {
		if got := normalForm([]byte(text)); got != want {
			t.Errorf("%q gives %q, want %q", text, got, want)
		}
	}
}

func TestTheCombinedEpochGrowsWithEachFeed(t *testing.T) {
	epoch := rapid.StringMatching(`[0-3]{2}`)
	testkit.Property(t, func(t *rapid.T) {
		feeds := epochs{"npm": epoch.Draw(t, "npm"), "Go": epoch.Draw(t, "Go"), "PyPI": epoch.Draw(t, "PyPI")}
		before, old := feeds.combined(), feeds["Go"]
		feeds["Go"] = epoch.Draw(t, "next")
		if (feeds["Go"] > old) != (feeds.combined() > before) {
			t.Fatalf("%s became %s", before, feeds.combined())
		}
	})
}
