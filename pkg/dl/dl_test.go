package dl

import (
	"bytes"
	"errors"
	"fmt"
	"io"
	"log/slog"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/larder-cli/larder/internal/care"
	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
)

const toolURL = "https://example.org/tool.zip"

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func offline(dir string) *Downloader { return New(cache.New(dir, cache.Options{}), Options{}) }

func add(t *testing.T, d *Downloader, url, content string) File {
	t.Helper()
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, []byte(content), 0o666); err != nil {
		t.Fatal(err)
	}
	return must(d.Add(t.Context(), url, path))
}

func onDisk(t *testing.T, d *Downloader) index {
	t.Helper()
	paths, _, err := readManifest(d.path(manifestName))
	if err != nil {
		t.Fatal(err)
	}
	return paths
}

func TestManifestIsLoadedOnceOnFirstUse(t *testing.T) {
	dir := t.TempDir()
	file := add(t, offline(dir), toolURL, "tool")
	var log bytes.Buffer
	d := New(cache.New(dir, cache.Options{Logger: slog.New(slog.NewTextHandler(&log, nil))}), Options{})
	tear := func() {
		if err := os.WriteFile(d.path(manifestName), []byte("{"), 0o666); err != nil {
			t.Fatal(err)
		}
	}
	// Only a load after New can notice the first tear, and only a second load the second.
	for range 2 {
		tear()
		if got, found, err := d.Lookup(t.Context(), toolURL); !found || got != file {
			t.Fatalf("Lookup = %v, %t, %v", got, found, err)
		}
		if warnings := strings.Count(log.String(), "quarantined"); warnings != 1 {
			t.Fatalf("%d warnings, want 1:\n%s", warnings, &log)
		}
	}
}

func TestConcurrentUseIsWrittenThrough(t *testing.T) {
	dir := t.TempDir()
	downloaders := []*Downloader{offline(dir), offline(dir)}
	var group sync.WaitGroup
	for i := range 16 {
		group.Go(func() {
			url := fmt.Sprint(toolURL, i)
			add(t, downloaders[i%2], url, url)
			if onDisk(t, downloaders[0])[url] == "" {
				t.Errorf("%s was not on disk when Add returned", url)
			}
			if _, found, err := downloaders[1-i%2].Lookup(t.Context(), url); !found {
				t.Errorf("%s is no hit for the other downloader: %v", url, err)
			}
		})
	}
	group.Wait()
	if got := len(onDisk(t, downloaders[0])); got != 16 {
		t.Errorf("%d entries, want 16", got)
	}
}

func TestPurgeChecksAgainUnderTheLock(t *testing.T) {
	dir := t.TempDir()
	reader := offline(dir)
	if err := os.Remove(add(t, reader, toolURL, "old").Path); err != nil {
		t.Fatal(err)
	}
	// The reader has found the entry stale, and another process gets in before the purge.
	renewed := add(t, offline(dir), toolURL, "new")
	reader.correct(t.Context(), toolURL)
	if got := reader.path(onDisk(t, reader)[toolURL]); got != renewed.Path {
		t.Errorf("the entry is %s, want %s", got, renewed.Path)
	}
}

func TestReaderDoesNotWaitForAWriter(t *testing.T) {
	d := offline(t.TempDir())
	add(t, d, toolURL, "tool")
	if err := os.Remove(add(t, d, toolURL+".gone", "gone").Path); err != nil {
		t.Fatal(err)
	}
	defer must(d.root.TryLock(d.path(manifestName))).Unlock()
	defer must(d.root.TryLock(d.lockPath(idOf(toolURL)))).Unlock()
	for url, want := range map[string]bool{toolURL: true, toolURL + ".gone": false} {
		if _, found, err := d.Lookup(t.Context(), url); found != want || err != nil {
			t.Errorf("Lookup(%s) = %t, %v", url, found, err)
		}
	}
}

func TestUnsavedManifestIsMendedByTheNextReader(t *testing.T) {
	d := offline(t.TempDir())
	add(t, d, toolURL+".first", "first")
	before := must(os.ReadFile(d.path(manifestName)))
	add(t, d, toolURL, "tool")
	// This is what a kill between the record and the manifest leaves.
	if err := os.WriteFile(d.path(manifestName), before, 0o666); err != nil {
		t.Fatal(err)
	}
	if _, found, err := offline(d.root.Path()).Lookup(t.Context(), toolURL); !found || onDisk(t, d)[toolURL] == "" {
		t.Errorf("found %t, %v; the manifest holds %v", found, err, onDisk(t, d))
	}
}

func TestNoFlippedBitInARecordPasses(t *testing.T) {
	d := offline(t.TempDir())
	add(t, d, toolURL, "tool")
	id := idOf(toolURL)
	want, data := must(d.readRecord(id)), must(os.ReadFile(d.recordPath(id)))
	for at := range data {
		flipped := bytes.Clone(data)
		flipped[at] ^= 1 << (at % 8)
		if err := os.WriteFile(d.recordPath(id), flipped, 0o666); err != nil {
			t.Fatal(err)
		}
		if got, err := d.readRecord(id); err == nil && (got.File != want.File || got.ModTime != want.ModTime) {
			t.Errorf("this passed:\n%s", flipped)
		}
	}
}

func install(t *testing.T, d *Downloader, content string, checked time.Time, unsigned bool) []File {
	t.Helper()
	file := File{URL: toolURL, SHA256: digestOf(content), Size: int64(len(content)), FetchedAt: checked, Unsigned: unsigned}
	staged := must(d.Stage(file, strings.NewReader(content)))
	defer staged.Discard()
	return must(d.Install(t.Context(), staged))
}

func TestInstall(t *testing.T) {
	d, then := offline(t.TempDir()), time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	for _, step := range []struct {
		name, content   string
		days            int
		unsigned, taken bool
	}{
		{"first", "one", 5, true, true},
		{"again", "one", 5, true, false},
		{"older, but signed", "one", 4, false, true},
		{"newer, but unsigned", "one", 9, true, false},
		{"older content", "zero", 1, false, false},
		{"newer content", "two", 6, false, true},
	} {
		at := then.AddDate(0, 0, step.days)
		if taken := len(install(t, d, step.content, at, step.unsigned)) == 1; taken != step.taken {
			t.Fatalf("%s: taken is %t", step.name, taken)
		}
		got := must(d.Fetch(t.Context(), Request{URL: toolURL}))
		if step.taken && (!got.Imported || got.Unsigned != step.unsigned || !got.FetchedAt.Equal(at) || !got.CheckedAt.Equal(at)) {
			t.Errorf("%s: %+v", step.name, got)
		}
	}
	keeper := care.New(d.root, d.Area())
	for _, include := range []bool{false, true} {
		must(keeper.Collect(t.Context(), care.Limits{MaxSize: new(int64(0)), IncludeImported: include}))
		if held := must(d.List(t.Context())); (len(held) == 0) != include {
			t.Errorf("with IncludeImported %t, the cache holds %v", include, held)
		}
	}
}

func TestStageRefusesAndLeavesNothing(t *testing.T) {
	d := offline(t.TempDir())
	for name, test := range map[string]struct {
		file File
		want fault.Kind
	}{
		"wrong hash": {File{URL: toolURL, SHA256: digestOf("other"), Size: 4}, fault.Unverified},
		"too long":   {File{URL: toolURL, SHA256: digestOf("to"), Size: 2}, fault.Unverified},
		"too short":  {File{URL: toolURL, SHA256: digestOf("tool"), Size: 5}, fault.Unverified},
		"no URL":     {File{URL: "../tool", SHA256: digestOf("tool"), Size: 4}, fault.Invalid},
		"password":   {File{URL: "https://a:b@example.org/", SHA256: digestOf("tool"), Size: 4}, fault.Invalid},
	} {
		if _, err := d.Stage(test.file, strings.NewReader("tool")); fault.KindOf(err) != test.want {
			t.Errorf("%s: %v", name, err)
		}
	}
	if left := must(readDir(d.path(partialDir))); len(left) > 0 {
		t.Errorf("left %v", left)
	}
}

func TestOpenFailsAtTheEndOfAlteredContent(t *testing.T) {
	d := offline(t.TempDir())
	file := add(t, d, toolURL, "tool")
	if err := errors.Join(os.Remove(file.Path), os.WriteFile(file.Path, []byte("fool"), 0o666)); err != nil {
		t.Fatal(err)
	}
	content := must(d.Open(file))
	defer content.Close()
	if _, err := io.ReadAll(content); fault.KindOf(err) != fault.Unverified {
		t.Errorf("got %v", err)
	}
}

func TestRemoveLeavesWhatWasUsedAfterTheListing(t *testing.T) {
	d := New(cache.New(t.TempDir(), cache.Options{Now: func() time.Time { return time.Now().Add(time.Hour) }}), Options{})
	add(t, d, toolURL, "tool")
	listed := must(d.Area().Entries(t.Context()))
	must(d.Fetch(t.Context(), Request{URL: toolURL}))
	if removed := must(d.Area().Remove(t.Context(), listed)); len(removed) > 0 {
		t.Errorf("removed %v", removed)
	}
}

func TestARebuiltRecordKeepsItsImportMarks(t *testing.T) {
	d, then := offline(t.TempDir()), time.Date(2020, 1, 1, 0, 0, 0, 0, time.UTC)
	rebuild := func(imported, unsigned bool) {
		t.Helper()
		if err := os.Truncate(d.recordPath(idOf(toolURL)), 0); err != nil {
			t.Fatal(err)
		}
		for range 2 { // The second answer comes from the new record.
			if got := must(d.Fetch(t.Context(), Request{URL: toolURL})); got.Imported != imported || got.Unsigned != unsigned {
				t.Errorf("got %+v, want imported %t and unsigned %t", got, imported, unsigned)
			}
		}
	}
	install(t, d, "tool", then, true)
	rebuild(true, true)
	install(t, d, "tool", then, false)
	rebuild(true, false)
	add(t, d, toolURL, "tool")
	rebuild(false, false)

	install(t, d, "next", time.Now().Add(time.Hour), true)
	must(care.New(d.root, d.Area()).Collect(t.Context(), care.Limits{MaxSize: new(int64(0)), IncludeImported: true}))
	if left := must(readDir(d.path(importsDir))); len(left) > 0 {
		t.Errorf("garbage collection left %v", left)
	}
}
