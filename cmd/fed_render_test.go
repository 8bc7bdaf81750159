package cmd

import (
	"strings"
	"testing"

	"github.com/larder-cli/larder/pkg/fed"
)

func TestAnExcerptKeepsItsMatchInView(t *testing.T) {
	for line, want := range map[string]string{
		"\t\ta [b] c":                 "a [b] c",
		"0123456789 [ab] 0123456789":  "…89 [ab] 01…",
		"0123456789 0123456789 [日本]":  "…456789 [日本]",
		"[ab] 0123456789 0123456789":  "[ab] 012345…",
		"[0123456789 0123456789] end": "[012345678]…",
		"\x1b[x]":                     "\uFFFD[x]",
	} {
		hit := &fed.Hit{Text: strings.NewReplacer("[", "", "]", "").Replace(line), Match: [2]int{strings.Index(line, "["), strings.Index(line, "]") - 1}}
		if before, match, after := excerpt(hit, 10); before+"["+match+"]"+after != want {
			t.Errorf("%q: got %s[%s]%s, want %s", line, before, match, after, want)
		}
	}
}
