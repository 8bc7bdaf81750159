package inventory_test

import (
	"bytes"
	"context"
	"encoding/binary"
	"flag"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"slices"
	"strings"
	"testing"
	"unicode/utf16"

	"github.com/rogpeppe/go-internal/txtar"

	"github.com/larder-cli/larder/pkg/inventory"
)

var update = flag.Bool("update", false, "rewrite the want sections in testdata")

// A sample is a tree of files, and what a search of it gives.
type sample struct {
	path    string
	archive *txtar.Archive
	want    string
}

func samples(t testing.TB) (all []sample) {
	t.Helper()
	paths, err := filepath.Glob("testdata/*.txtar")
	if err != nil || len(paths) == 0 {
		t.Fatalf("no samples: %v", err)
	}
	for _, path := range paths {
		s := sample{path: path, archive: txtar.Parse(mustRead(t, path))}
		if last := len(s.archive.Files) - 1; s.archive.Files[last].Name == "want" {
			s.want, s.archive.Files = string(s.archive.Files[last].Data), s.archive.Files[:last]
		}
		all = append(all, s)
	}
	return all
}

func writeFile(t testing.TB, path string, data []byte) {
	t.Helper()
	if err := os.MkdirAll(filepath.Dir(path), 0o755); err != nil {
		t.Fatal(err)
	}
	if err := os.WriteFile(path, data, 0o644); err != nil {
		t.Fatal(err)
	}
}

// search saves each file in some way, and describes what is found.
func (s sample) search(t *testing.T, save func([]byte) []byte) string {
	t.Helper()
	dir := t.TempDir()
	for _, file := range s.archive.Files {
		writeFile(t, filepath.Join(dir, file.Name), save(file.Data))
	}
	inv, err := inventory.Collect(context.Background(), []string{dir}, inventory.Options{})
	if err != nil {
		t.Fatal(err)
	}
	var out strings.Builder
	for _, f := range inv.Files {
		describe(&out, f)
	}
	for _, failure := range inv.Errors {
		fmt.Fprintln(&out, failure)
	}
	return filepath.ToSlash(strings.ReplaceAll(out.String(), dir+string(filepath.Separator), ""))
}

func describe(out *strings.Builder, f *inventory.File) {
	note := func(holds bool, format string, args ...any) {
		if holds {
			fmt.Fprintf(out, format, args...)
		}
	}
	place := func(path string, line int) string {
		if path == f.Path {
			path = ""
		}
		return fmt.Sprintf("%s:%d", path, line)
	}
	fmt.Fprintf(out, "%s (%s)", f.Path, f.Format)
	note(len(f.Subject.IDs) > 0, " about %s", strings.Join(f.Subject.IDs, " "))
	note(f.Unchecked(), " unchecked")
	for _, p := range f.Packages {
		fmt.Fprintf(out, "\n  %s %s %s %s", place(p.Path, p.Line), p.Ecosystem, p.Name, p.Version)
		note(p.Dev, " dev")
		note(p.Git, " git")
		note(p.Licensed, " licensed")
		note(len(p.Binaries) > 0, " as %v", p.Binaries)
		via := f.Via(p)
		note(len(via) > 0 && !slices.Equal(via, []string{p.Name}), " via %v", via)
	}
	for _, s := range f.Skipped {
		reason, _, _ := strings.Cut(s.Reason, ":")
		fmt.Fprintf(out, "\n  %s skipped %s (%s)", place(s.Path, s.Line), s.Name, reason)
	}
	out.WriteByte('\n')
}

func TestFormats(t *testing.T) {
	for _, s := range samples(t) {
		t.Run(filepath.Base(s.path), func(t *testing.T) {
			got := s.search(t, bytes.Clone)
			if *update {
				s.archive.Files = append(s.archive.Files, txtar.File{Name: "want", Data: []byte(got)})
				writeFile(t, s.path, txtar.Format(s.archive))
			} else if got != s.want {
				t.Errorf("got:\n%s\nwant:\n%s", got, s.want)
			}
		})
	}
}

func toUTF16(order binary.AppendByteOrder, mark string) func([]byte) []byte {
	return func(data []byte) (out []byte) {
		for _, unit := range utf16.Encode([]rune(mark + strings.ReplaceAll(string(data), "\n", "\r\n"))) {
			out = order.AppendUint16(out, unit)
		}
		return out
	}
}

func TestFilesAsPeopleSaveThem(t *testing.T) {
	lineEnds := func(end string) func([]byte) []byte {
		return func(data []byte) []byte { return bytes.ReplaceAll(data, []byte("\n"), []byte(end)) }
	}
	ways := map[string]func([]byte) []byte{
		"byte-order mark":     func(data []byte) []byte { return append([]byte("\uFEFF"), data...) },
		"UTF-16LE":            toUTF16(binary.LittleEndian, "\uFEFF"),
		"UTF-16BE":            toUTF16(binary.BigEndian, "\uFEFF"),
		"UTF-16 with no mark": toUTF16(binary.LittleEndian, ""),
		"CRLF":                lineEnds("\r\n"),
		"CR":                  lineEnds("\r"),
		"blank lines":         func(data []byte) []byte { return append([]byte("\n\n"), lineEnds("\n\n")(data)...) },
		"trailing spaces":     lineEnds("  \n"),
		"no final line end":   func(data []byte) []byte { return bytes.TrimRight(data, "\n") },
	}
	lineNumber := regexp.MustCompile(`:\d+:? `)
	for _, s := range samples(t) {
		for name, save := range ways {
			got, want := s.search(t, save), s.want
			if name == "blank lines" {
				got, want = lineNumber.ReplaceAllString(got, ""), lineNumber.ReplaceAllString(want, "")
			}
			if got != want {
				t.Errorf("%s with %s:\n%s", s.path, name, got)
			}
		}
	}
}

func TestConflictMarkersAreNamedInEveryFormat(t *testing.T) {
	for _, s := range samples(t) {
		for _, file := range s.archive.Files {
			if _, err := inventory.Parse(file.Name, file.Data); err != nil {
				continue
			}
			first, rest, _ := strings.Cut(string(file.Data), "\n")
			_, err := inventory.Parse(file.Name, []byte(first+"\n<<<<<<< HEAD\n"+rest+"=======\n>>>>>>> main\n"))
			if want := file.Name + ":2: the file has merge-conflict markers"; err == nil || err.Error() != want {
				t.Errorf("got %v, want %s", err, want)
			}
		}
	}
}
