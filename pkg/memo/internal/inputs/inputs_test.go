package inputs

import (
	"encoding/hex"
	"errors"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

func workspace(t *testing.T) Selection {
	t.Helper()
	root := t.TempDir()
	for _, name := range strings.Fields("a.go .env src/b.go src/b.txt src/deep/c.go pages/[id].tsx .git/HEAD cache/x.go") {
		path := filepath.Join(root, name)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, []byte("hello"), 0o666)); err != nil {
			t.Fatal(err)
		}
	}
	for link, target := range map[string]string{"linked": "src/deep", "src/loop": ".", "src/broken.go": "nothing"} {
		if err := os.Symlink(target, filepath.Join(root, link)); err != nil {
			t.Fatal(err)
		}
	}
	return Selection{Root: root, Dir: root, Skip: filepath.Join(root, "cache")}
}

func TestPatterns(t *testing.T) {
	selection := workspace(t)
	tests := []struct{ dir, patterns, want string }{
		{"", "*.go", "a.go"},
		{"", "**/*.go", "a.go linked/c.go src/b.go src/deep/c.go"},
		{"", "*/*.go", "linked/c.go src/b.go"},
		{"", "src", "src/b.go src/b.txt src/deep/c.go"},
		{"", "s*/", "src/b.go src/b.txt src/deep/c.go"},
		{"", "src/*.{go,txt} ./src/b.go", "src/b.go src/b.txt"},
		{"", "pages/[id].tsx", "pages/[id].tsx"},
		{"", "!src !**/*.tsx . !linked/", ".env a.go"},
		{"", "src/deep/c.go a.go !s*", "a.go"},
		{"src", "b.* ../a.go", "a.go src/b.go src/b.txt"},
		{"src", filepath.Join(selection.Root, "*.go"), "a.go"},
		{"", "a.go/x absent", ""},
	}
	for _, test := range tests {
		selection.Dir, selection.Patterns = filepath.Join(selection.Root, test.dir), strings.Fields(test.patterns)
		files, _, err := selection.Take(t.Context(), nil)
		var names []string
		for _, file := range files {
			names = append(names, file.Name)
		}
		if got := strings.Join(names, " "); err != nil || got != test.want {
			t.Errorf("%s: got %q (%v), want %q", test.patterns, got, err, test.want)
		}
	}
}

func TestOnlyASettledStampStandsForAHash(t *testing.T) {
	const helloHash = "ea8f163db38682925e4491c5e58d4bb3506ef8c14eb78a86e908c5624a67200f"
	selection := workspace(t)
	selection.Patterns = []string{"a.go"}
	known, _, err := selection.Take(t.Context(), nil)
	if err != nil {
		t.Fatal(err)
	}
	for _, settled := range []bool{false, true} {
		known[0].Hash, known[0].Settled = Hash{}, settled
		decoded, err := Decode(known.Append(nil))
		if err != nil || !slices.Equal(decoded, known) {
			t.Fatalf("decoded %v (%v), want %v", decoded, err, known)
		}
		files, _, err := selection.Take(t.Context(), decoded)
		if err != nil {
			t.Fatal(err)
		}
		if wasRead := hex.EncodeToString(files[0].Hash[:]) == helloHash; wasRead == settled {
			t.Errorf("settled: %t, and read: %t", settled, wasRead)
		}
	}
}
