package term

import (
	"bytes"
	"encoding/json"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/charmbracelet/x/ansi"

	"github.com/larder-cli/larder/internal/plaintext"
)

// printed returns the results that print writes, as to a terminal of 80 columns or to a pipe.
func printed(t *testing.T, isTerminal bool, opts Options, show func(*UI)) string {
	t.Helper()
	file, err := os.Create(filepath.Join(t.TempDir(), "stdout"))
	if err != nil {
		t.Fatal(err)
	}
	defer file.Close()
	ui := New(file, file, opts)
	ui.stdout.isTerminal = isTerminal
	show(ui)
	if err := ui.Close(); err != nil {
		t.Fatal(err)
	}
	text, err := os.ReadFile(file.Name())
	if err != nil {
		t.Fatal(err)
	}
	return string(text)
}

func TestCleanLeavesNothingATerminalObeys(t *testing.T) {
	for text, want := range map[string]string{
		"plain é 日本":           "plain é 日本",
		"\x1b[2Jcleared":       "\ufffd[2Jcleared",
		"\u009b31m\x07\x7f":    "\ufffd31m\ufffd\ufffd",
		"two\r\nlines\tand":    "two  lines and",
		"exe.\u202etxt":        "exe.\ufffdtxt",
		"broken \x9b encoding": "broken \ufffd encoding",
	} {
		if got := Clean(text); got != want {
			t.Errorf("Clean(%q) = %q, want %q", text, got, want)
		}
	}
}

func TestJSONEscapesC1Controls(t *testing.T) {
	const text = "a\u009b1m \u00a9 <b>"
	var encoded bytes.Buffer
	if err := plaintext.WriteJSON(&encoded, text, ""); err != nil {
		t.Fatal(err)
	}
	var decoded string
	if err := json.Unmarshal(encoded.Bytes(), &decoded); err != nil || decoded != text || strings.Contains(encoded.String(), "\u009b") {
		t.Errorf("encoded as %q, decoded as %q (%v)", &encoded, decoded, err)
	}
}

func TestTableFitsATerminalAndStaysWholeInAPipe(t *testing.T) {
	long := strings.Repeat("長い summary ", 20)
	table := Table{Columns: []Column{{Title: "id"}, {Title: "score", Right: true}, {Title: "summary", Shrink: true}}}
	table.Add(Text("GHSA-aaaa-bbbb-cccc"), Cell{Text: "9.8", Style: Severe}, Text(long))

	lines := strings.Split(printed(t, true, Options{Color: "always"}, func(ui *UI) { ui.Table(table) }), "\n")
	row := ansi.Strip(lines[1])
	if row == lines[1] || ansi.StringWidth(row) > fallbackWidth || !strings.HasPrefix(row, "GHSA-aaaa-bbbb-cccc    9.8  長い") || !strings.HasSuffix(row, "…") {
		t.Errorf("terminal row %q", lines[1])
	}
	if got, want := printed(t, false, Options{}, func(ui *UI) { ui.Table(table) }), "GHSA-aaaa-bbbb-cccc\t9.8\t"+long+"\n"; got != want {
		t.Errorf("pipe got %q, want %q", got, want)
	}
}

func TestTableCanKeepTheEndOfAPath(t *testing.T) {
	table := Table{Columns: []Column{{Title: "path", Shrink: true, KeepEnd: true}}}
	table.Add(Text(strings.Repeat("dir/", 100) + "name"))
	row := strings.Split(printed(t, true, Options{Color: "never"}, func(ui *UI) { ui.Table(table) }), "\n")[1]
	if ansi.StringWidth(row) != fallbackWidth || !strings.HasPrefix(row, "…") || !strings.HasSuffix(row, "dir/name") {
		t.Errorf("got %q", row)
	}
}

func TestLogLevelsFollowQuietAndVerbose(t *testing.T) {
	for opts, want := range map[Options]string{
		{}:              "note\nwarning: odd (path: a\ufffdb)\n",
		{Quiet: true}:   "",
		{Verbose: true}: "detail\nnote\nwarning: odd (path: a\ufffdb)\n",
	} {
		got := printed(t, false, opts, func(ui *UI) {
			ui.Logger().Debug("detail")
			ui.Notef("note")
			ui.Logger().Warn("odd", "path", "a\x1bb")
		})
		if got != want {
			t.Errorf("%+v: %q, want %q", opts, got, want)
		}
	}
}

func TestWording(t *testing.T) {
	for got, want := range map[string]string{
		Count(1, "advisory"): "1 advisory", Count(2, "advisory"): "2 advisories", Count(0, "key"): "0 keys", Count(3, "match"): "3 matches",
		Age(-time.Second): "0 seconds", Age(90 * time.Minute): "90 minutes", Age(100 * time.Hour): "4 days",
		Size(999): "999 B", Size(1500): "1.5 kB", Size(999_990): "1.0 MB",
	} {
		if got != want {
			t.Errorf("got %q, want %q", got, want)
		}
	}
}
