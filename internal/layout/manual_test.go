package layout

import (
	"io/fs"
	"os"
	"regexp"
	"strings"
	"testing"

	"github.com/larder-cli/larder/internal/testkit"
)

func TestTheSpecificationsNameTestsThatExist(t *testing.T) {
	source := os.DirFS(testkit.Source(t))
	exists := map[string]bool{}
	testFunction := regexp.MustCompile(`(?m)^func (Test\w+)`)
	err := fs.WalkDir(source, ".", func(name string, entry fs.DirEntry, err error) error {
		if err != nil || !strings.HasSuffix(name, "_test.go") && !strings.HasSuffix(name, ".txtar") {
			return err
		}
		exists[strings.TrimSuffix(entry.Name(), ".txtar")] = true
		text, err := fs.ReadFile(source, name)
		for _, match := range testFunction.FindAllSubmatch(text, -1) {
			exists[string(match[1])] = true
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	page, err := fs.ReadFile(source, "docs/specs.md")
	if err != nil {
		t.Fatal(err)
	}
	rows := regexp.MustCompile(`(?m)^\|[^|]*\| [^|]+\|([^|]*)\|`).FindAllSubmatch(page, -1)
	for _, row := range rows[1:] {
		for name := range strings.SplitSeq(string(row[1]), ",") {
			if !exists[strings.Trim(name, " `")] {
				t.Errorf("no test is called %q", name)
			}
		}
	}
}
