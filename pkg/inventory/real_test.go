package inventory_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"github.com/larder-cli/larder/internal/testkit"
	"github.com/larder-cli/larder/pkg/internal/listing"
	"github.com/larder-cli/larder/pkg/inventory"
)

// realFiles returns the lockfiles and SBOMs of the public projects.
func realFiles(t testing.TB) []*inventory.File {
	t.Helper()
	inv, err := inventory.Collect(context.Background(), []string{testkit.Data(t, "projects")}, inventory.Options{NoIgnore: true})
	if err != nil || len(inv.Errors) > 0 || len(inv.Files) == 0 {
		t.Fatalf("Collect: %d files, errors %v, %v", len(inv.Files), inv.Errors, err)
	}
	return inv.Files
}

func projectOf(f *inventory.File) string { return filepath.Base(filepath.Dir(f.Path)) }

func mustRead(t testing.TB, path string) []byte {
	t.Helper()
	data, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestRealPackagesAreOnTheirLines(t *testing.T) {
	for _, f := range realFiles(t) {
		lines := strings.Split(string(mustRead(t, f.Path)), "\n")
		for _, p := range f.Packages {
			// A pom names a dependency below its tag, and a distribution by its binary.
			around := strings.Join(lines[p.Line-1:min(p.Line+3, len(lines))], "\n")
			name := p.Name[strings.LastIndexAny(p.Name, "/:")+1:]
			if !strings.Contains(around, name) && len(p.Binaries) == 0 && !strings.Contains(around, "${") {
				t.Errorf("%s: %s is not at line %d", projectOf(f), p.Name, p.Line)
			}
		}
	}
}

func TestRealFilesCutShortAreRefused(t *testing.T) {
	for _, f := range realFiles(t) {
		data := mustRead(t, f.Path)
		if f.Format == "requirements.txt" && !strings.Contains(string(data), "# via") {
			continue // Nothing in it shows that lines are missing from the end.
		}
		for _, tenths := range []int{1, 3, 6} {
			midLine := len(data) * tenths / 10
			for _, end := range []int{midLine, strings.LastIndexByte(string(data[:midLine]), '\n') + 1} {
				got, err := inventory.Parse(f.Path, data[:end])
				if err == nil && len(got.Packages) == len(f.Packages) || len(f.Packages) < 50 {
					continue
				}
				if err == nil && (len(got.Packages) > listing.HandWritten || len(got.Packages)+len(got.Skipped) == 0) || err != nil && !errors.Is(err, listing.ErrTruncated) {
					t.Errorf("%s cut at byte %d: error %v", projectOf(f), end, err)
				}
			}
		}
	}
}

func BenchmarkRealFiles(b *testing.B) {
	for _, f := range realFiles(b) {
		b.Run(projectOf(f), func(b *testing.B) {
			b.SetBytes(int64(len(mustRead(b, f.Path))))
			b.ReportAllocs()
			for b.Loop() {
				if _, err := inventory.ReadFile(f.Path); err != nil {
					b.Fatal(err)
				}
			}
		})
	}
}
