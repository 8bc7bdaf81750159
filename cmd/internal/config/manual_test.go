package config

import (
	"cmp"
	"flag"
	"fmt"
	"os"
	"slices"
	"strings"
	"testing"

	"github.com/larder-cli/larder/internal/testkit"
)

var update = flag.Bool("update", false, "rewrite the table in docs/settings.md")

const tableHeader = "| setting | variable | default | takes | meaning |\n|---|---|---|---|---|\n"

func TestManualListsEverySetting(t *testing.T) {
	path := testkit.Source(t, "docs", "settings.md")
	page, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	introduction, _, _ := strings.Cut(string(page), tableHeader)
	want := introduction + tableHeader + settingRows()
	if *update {
		if err := os.WriteFile(path, []byte(want), 0o666); err != nil {
			t.Fatal(err)
		}
	} else if string(page) != want {
		t.Error("docs/settings.md is out of date: run go test ./cmd/internal/config -update")
	}
}

// settingRows puts the settings of no section first.
func settingRows() string {
	settings := All()
	section := func(d Description) string { return d.Key[:strings.Index(d.Key, ".")+1] }
	slices.SortStableFunc(settings, func(a, b Description) int { return cmp.Compare(section(a), section(b)) })
	var rows strings.Builder
	for _, setting := range settings {
		fmt.Fprintf(&rows, "| `%s` | `%s` | %s | %s | %s |\n",
			setting.Key, setting.Env(), setting.Default, setting.Accepts, strings.ReplaceAll(setting.Usage, "`", ""))
	}
	return rows.String()
}
