package doctree

import (
	"encoding/xml"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/larder-cli/larder/internal/testkit"
)

func render(n Node) string {
	var out strings.Builder
	fmt.Fprintf(&out, "%q=%q[", n.Key(), n.Text())
	for child := range n.Children() {
		out.WriteString(render(child))
	}
	return out.String() + "]"
}

// Each comparison reports whether the reader here took the text. Where the
// library takes it too, both must give the same tree.

func compareYAML(t *testing.T, text string) bool {
	t.Helper()
	fast, ok := parseGeneratedYAML(text)
	if full, err := parseAnyYAML(text); ok && err == nil && render(fast) != render(full) {
		t.Errorf("fast: %.500s\nfull: %.500s", render(fast), render(full))
	}
	return ok
}

func compareTOML(t *testing.T, text string) bool {
	t.Helper()
	fast, ok := parseGeneratedTOML(text, []string{"wheels"})
	if full, err := parseAnyTOML(text, []string{"wheels"}); ok && err == nil && render(fast) != render(full) {
		t.Errorf("fast: %.500s\nfull: %.500s", render(fast), render(full))
	}
	return ok
}

func compareXML(t *testing.T, text string) bool {
	t.Helper()
	root, err := ParseXML(text)
	var want, got []string
	decoder := xml.NewDecoder(strings.NewReader(text))
	for {
		token, failure := decoder.Token()
		if errors.Is(failure, io.EOF) {
			break
		} else if failure != nil || err != nil {
			return err == nil
		}
		if start, ok := token.(xml.StartElement); ok && start.Name.Local == "purl" {
			var content string
			if decoder.DecodeElement(&content, &start) != nil {
				return true
			}
			want = append(want, strings.TrimSpace(content))
		}
	}
	var visit func(Node)
	visit = func(n Node) {
		if n.Key() == "purl" && text[n.Offset()] == '<' {
			got = append(got, n.Text())
			return
		}
		for child := range n.Children() {
			visit(child)
		}
	}
	if visit(root); err == nil && fmt.Sprintf("%q", got) != fmt.Sprintf("%q", want) {
		t.Errorf("got %.500q, want %.500q", got, want)
	}
	return err == nil
}

func TestRealFilesTakeTheFastPathAndAgree(t *testing.T) {
	for pattern, compare := range map[string]func(*testing.T, string) bool{
		"pnpm-*/*.yaml": compareYAML, "yarn-berry-*/*.lock": compareYAML,
		"cargo-*/*.lock": compareTOML, "poetry-*/*.lock": compareTOML, "uv-*/*.lock": compareTOML,
		"*/*.xml": compareXML,
	} {
		paths, _ := filepath.Glob(filepath.Join(testkit.Data(t, "projects"), pattern))
		if len(paths) == 0 {
			t.Errorf("no file matches %s", pattern)
		}
		for _, path := range paths {
			if data, err := os.ReadFile(path); err != nil || !compare(t, string(data)) {
				t.Errorf("%s was not taken: %v", path, err)
			}
		}
	}
}

// fuzzAgainstLibrary keeps to text without the control characters, rare line
// ends and invalid UTF-8 on which parsers may differ.
func fuzzAgainstLibrary(f *testing.F, compare func(*testing.T, string) bool, seeds ...string) {
	for _, seed := range seeds {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		if !strings.ContainsFunc(text, func(r rune) bool { return r > '~' || r < ' ' && r != '\n' && r != '\t' }) {
			compare(t, text)
		}
	})
}

func FuzzYAML(f *testing.F) {
	fuzzAgainstLibrary(f, compareYAML,
		"a: 1\nb:\n  'c''d': \"e\\\"\"\n  f: {g: h, i: [j, 'k']}\n  l:\n    - m\n    - n\n",
		"---\n# c\n? \"a, b\"\n: c: d\n  e: f\ng: |-\n  h\n\n  i\nj: http://k#l\n---\nm: {}\n")
}

func FuzzTOML(f *testing.F) {
	fuzzAgainstLibrary(f, compareTOML,
		"a = 1\n[[p]]\nb = \"c\\\"\" # d\nwheels = [{e = 'f'}]\n[p.\"g.h\"]\ni.j = [\n true,\n {k = 2025-01-02T03:04:05Z},\n]\n[[p]]\n[[p.q]]\n",
		"a = \"\"\"b\n\"\"\"\nc = '''d'''\n")
}

func FuzzXML(f *testing.F) {
	fuzzAgainstLibrary(f, compareXML,
		`<?xml version="1.0"?><!DOCTYPE a><a xmlns:b="c" d='e'><!-- f --><b:purl> g&amp;&#65;<![CDATA[<h>]]> i</b:purl><purl/></a>`)
}
