package inventory_test

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"testing"

	"github.com/larder-cli/larder/pkg/internal/listing"
	"github.com/larder-cli/larder/pkg/internal/purl"
	"github.com/larder-cli/larder/pkg/inventory"
)

func TestEachFileIsReadOnce(t *testing.T) {
	dir := t.TempDir()
	path := filepath.Join(dir, "app", "requirements.txt")
	writeFile(t, path, []byte("a==1\n"))
	inv, err := inventory.Collect(context.Background(), []string{dir, path, filepath.Dir(path), "-", "-"}, inventory.Options{Stdin: strings.NewReader("b==2\n")})
	if err != nil || len(inv.Errors) > 0 || len(inv.Files) != 2 || inv.Files[0].Path != path || inv.Files[1].Packages[0].Name != "b" {
		t.Errorf("got %+v, %v", inv, err)
	}
}

func TestCollectStopsWithItsContext(t *testing.T) {
	ctx, cancel := context.WithCancel(context.Background())
	cancel()
	if _, err := inventory.Collect(ctx, []string{t.TempDir()}, inventory.Options{}); !errors.Is(err, context.Canceled) {
		t.Errorf("got %v", err)
	}
}

func TestRealFilesAreKnownUnderAnyName(t *testing.T) {
	for _, f := range realFiles(t) {
		for _, name := range []string{"-", strings.ToUpper(filepath.Base(f.Path))} {
			got, err := inventory.Parse(name, mustRead(t, f.Path))
			if err != nil || got.Format != f.Format || len(got.Packages) != len(f.Packages) {
				t.Errorf("%s as %s: error %v", projectOf(f), name, err)
			}
		}
	}
}

func TestGoBinary(t *testing.T) {
	self, err := os.Executable()
	if err != nil {
		t.Fatal(err)
	}
	f, err := inventory.ReadFile(self)
	if err != nil {
		t.Fatal(err)
	}
	if stdlib := f.Packages[0]; f.Format != "Go binary" || stdlib.Name != "stdlib" || stdlib.Version != purl.GoRelease(runtime.Version()) || stdlib.Line != 0 {
		t.Errorf("got %s, %+v", f.Format, stdlib)
	}
	if !slices.ContainsFunc(f.Skipped, func(s inventory.Skipped) bool { return s.Local && s.Name == "github.com/larder-cli/larder" }) {
		t.Errorf("the main module is not local: %+v", f.Skipped)
	}
	if _, err := inventory.Parse("tool", mustRead(t, self)[:16<<10]); !errors.Is(err, listing.ErrTruncated) {
		t.Errorf("cut short: got %v", err)
	}
}
