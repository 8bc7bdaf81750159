package cache_test

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"sync"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/larder-cli/larder/internal/testkit"
	"github.com/larder-cli/larder/pkg/cache"
)

func must(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func TestNormKey(t *testing.T) {
	for key, want := range map[string]string{
		"GHSA-1234":              "GHSA-1234",
		"a_b.c":                  "a_b.c",
		"GHSA:Bad/Key":           "GHSA_Bad_Key-7e7cc0fe98795958",
		"é日😀":                    "___-61e386c90ee94ad1",
		strings.Repeat("a", 128): strings.Repeat("a", 128),
		strings.Repeat("a", 129): strings.Repeat("a", 64) + "-1431d92bd2d292bb",
	} {
		if got := cache.NormKey(key); got != want {
			t.Errorf("NormKey(%q) = %q, want %q", key, got, want)
		}
	}
}

func TestNormKeyIsOneSafeNameForEachKey(t *testing.T) {
	safe := regexp.MustCompile(`^[A-Za-z0-9._-]{0,128}$`)
	keys := rapid.OneOf(rapid.String(), rapid.StringMatching(`[a/\\._:]{0,140}`))
	testkit.Property(t, func(t *rapid.T) {
		a, b := keys.Draw(t, "a"), keys.Draw(t, "b")
		if !safe.MatchString(cache.NormKey(a)) || (a == b) != (cache.NormKey(a) == cache.NormKey(b)) {
			t.Fatalf("%q and %q became %q and %q", a, b, cache.NormKey(a), cache.NormKey(b))
		}
	})
}

func TestFirstWriteCreatesAndTagsTheCache(t *testing.T) {
	root := cache.New(filepath.Join(t.TempDir(), "new", "cache"), cache.Options{})
	if _, err := os.Stat(root.Path()); !errors.Is(err, os.ErrNotExist) {
		t.Fatalf("New touched the disk: %v", err)
	}
	must(t, root.WriteFile(root.Path("area", "entry"), []byte("x")))
	tag, err := os.ReadFile(root.Path("CACHEDIR.TAG"))
	if err != nil || !bytes.HasPrefix(tag, []byte("Signature: 8a477f597d28d172789f06886806bc55")) {
		t.Errorf("tag %q (%v)", tag, err)
	}
}

func TestReadersNeverSeeHalfAWrite(t *testing.T) {
	const size = 256 << 10
	path := filepath.Join(t.TempDir(), "entry")
	must(t, cache.WriteFile(path, make([]byte, size)))
	var workers sync.WaitGroup
	for writer := range 4 {
		workers.Go(func() {
			for range 10 {
				if err := cache.WriteFile(path, bytes.Repeat([]byte{byte(writer)}, size)); err != nil {
					t.Error(err)
				}
			}
		})
		workers.Go(func() {
			for range 100 {
				if data, _, err := cache.ReadFile(path, size); err != nil || bytes.Count(data, data[:1]) != size {
					t.Errorf("read a mixed or short file (%v)", err)
				}
			}
		})
	}
	workers.Wait()
}

func TestDiscardedFileLeavesTheOldOneAndNoLitter(t *testing.T) {
	path := filepath.Join(t.TempDir(), strings.Repeat("n", 250))
	must(t, cache.WriteFile(path, []byte("old")))
	pending, err := cache.Create(path)
	must(t, err)
	_, err = pending.WriteString("new")
	must(t, err)
	if !cache.IsTemp(filepath.Base(pending.Name())) || cache.IsTemp("notes.tmp.txt") {
		t.Errorf("IsTemp does not tell %s from a user's file", pending.Name())
	}
	pending.Discard()

	data, _ := os.ReadFile(path)
	if entries, _ := os.ReadDir(filepath.Dir(path)); string(data) != "old" || len(entries) != 1 {
		t.Errorf("content %q among %d files", data, len(entries))
	}
}

func TestReadFileRefusesWhatIsNoCacheFile(t *testing.T) {
	dir := t.TempDir()
	must(t, os.WriteFile(filepath.Join(dir, "large"), []byte("12345"), 0o600))
	for _, path := range []string{dir, filepath.Join(dir, "large")} {
		if _, info, err := cache.ReadFile(path, 4); !errors.Is(err, cache.ErrMalformed) || info == nil {
			t.Errorf("%s: error %v, info %v", path, err, info)
		}
	}
}

func TestLockExcludesWritersAndYieldsToCancellation(t *testing.T) {
	root := cache.New(t.TempDir(), cache.Options{})
	path := root.Path("area", "entry")
	held, err := root.Lock(t.Context(), path)
	must(t, err)
	if _, err := root.TryLock(path); !errors.Is(err, cache.ErrLocked) {
		t.Errorf("TryLock on a held lock: %v", err)
	}
	cancelled, cancel := context.WithCancel(t.Context())
	cancel()
	if _, err := root.Lock(cancelled, path); !errors.Is(err, context.Canceled) {
		t.Errorf("a cancelled wait: %v", err)
	}
	held.Unlock()
	again, err := root.TryLock(path)
	must(t, err)
	again.Unlock()
}

func TestQuarantineMovesOnlyTheFileThatWasSeen(t *testing.T) {
	root := cache.New(t.TempDir(), cache.Options{Now: func() time.Time { return time.Unix(1_730_000_000, 0) }})
	path := root.Path("entry.json")
	must(t, root.WriteFile(path, []byte("bad")))
	_, bad, err := cache.ReadFile(path, 10)
	must(t, err)
	must(t, root.WriteFile(path, []byte("repaired")))
	if root.Quarantine(path, bad, cache.Corrupt, errors.New("no JSON")) {
		t.Fatal("another writer's repair was quarantined")
	}

	_, current, err := cache.ReadFile(path, 10)
	must(t, err)
	moved := root.Quarantine(path, current, cache.Unsupported(2), errors.New("too new"))
	aside, _ := filepath.Glob(path + ".unsupported_v2.1730000000.*")
	if _, err := os.Stat(path); !moved || len(aside) != 1 || err == nil {
		t.Errorf("moved: %t, to %q, original: %v", moved, aside, err)
	}
}

func ExampleRoot() {
	dir, _ := os.MkdirTemp("", "example")
	defer func() { _ = os.RemoveAll(dir) }()

	root := cache.New(dir, cache.Options{})
	path := root.Path("notes", cache.NormKey("GHSA:Bad/Key")+".txt")
	if err := root.WriteFile(path, []byte("whole or absent")); err != nil {
		fmt.Println(err)
	}
	data, _, _ := cache.ReadFile(path, 1024)
	fmt.Printf("%s: %s\n", filepath.Base(path), data)
	// Output: GHSA_Bad_Key-7e7cc0fe98795958.txt: whole or absent
}
