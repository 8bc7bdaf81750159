package jsonscan

import (
	"encoding/json"
	"errors"
	"testing"
	"unicode/utf8"

	"github.com/larder-cli/larder/pkg/internal/listing"
)

const sample = `{"a": [1, -2.5e+3, true, null], "b\n": {"c": "\u00e9 \"long enough for a word\""}, "d": {}}`

func FuzzAgreesWithEncodingJSON(f *testing.F) {
	for _, seed := range []string{sample, `"a\\"`, "[01]", "[1,]", `{"a" 1}`, "\"\t\"", `"\x"`} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		scan := New(text)
		scan.Skip()
		if err := scan.End(); (err == nil) != json.Valid([]byte(text)) && !errors.Is(err, listing.ErrTooDeep) {
			t.Fatalf("error %v, but encoding/json says valid=%v", err, json.Valid([]byte(text)))
		}
		var want string
		if json.Unmarshal([]byte(text), &want) == nil && utf8.ValidString(text) {
			if got := New(text).Text(); got != want {
				t.Fatalf("got %q, want %q", got, want)
			}
		}
	})
}

func TestEveryPrefixIsTruncated(t *testing.T) {
	for end := range len(sample) {
		scan := New(sample[:end])
		scan.Skip()
		if err := scan.End(); !errors.Is(err, listing.ErrTruncated) {
			t.Errorf("%s: got %v", sample[:end], err)
		}
	}
}
