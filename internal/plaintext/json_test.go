package plaintext_test

import (
	"bytes"
	"encoding/json"
	"strings"
	"testing"

	"github.com/larder-cli/larder/internal/plaintext"
)

func FuzzWriteJSONIndentsAsTheStandardLibraryDoes(f *testing.F) {
	for _, seed := range []string{`1`, `[]`, `{"a": {}, "b": [[], [1, {"c": null}]]}`, `{"\\": "\"{[,:", "<é>": "\\\\"}`, "\"\u009b\u00a0\""} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, document string) {
		var line, got, want bytes.Buffer
		if plaintext.WriteJSON(&line, json.RawMessage(document), "") != nil {
			return
		}
		if err := plaintext.WriteJSON(&got, json.RawMessage(document), "  "); err != nil {
			t.Fatal(err)
		}
		if err := json.Indent(&want, line.Bytes(), "", "  "); err != nil || got.String() != want.String() || strings.Contains(got.String(), "\u009b") {
			t.Errorf("got %q, want %q (%v)", &got, &want, err)
		}
	})
}
