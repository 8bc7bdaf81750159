package fed

import (
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/larder-cli/larder/pkg/fault"
)

func TestDamageGivesTheRightAnswerOrAFailure(t *testing.T) {
	t.Parallel()
	f := newFixture(t, map[string]string{"repo/a.go": "one needle\n", "repo/requirements.txt": "needle==1.0\n"}, "repo")
	f.write(t, "repo/b.go", "needle\n")
	f.reindex(t)
	requests := []Request{{Text: "needle"}, {Text: "needle", NoCache: true}, {Text: "needle", NoCache: true, Modes: []Mode{Deps}}}
	var right [][]string
	for _, request := range requests {
		right = append(right, places(f.ask(t, request).Hits))
	}
	stored := map[string][]byte{}
	check(t, filepath.WalkDir(f.cache.Path(), func(path string, entry fs.DirEntry, err error) error {
		if err == nil && !entry.IsDir() && !strings.HasSuffix(path, ".lock") && entry.Name() != "CACHEDIR.TAG" {
			stored[path], err = os.ReadFile(path)
		}
		return err
	}))
	for path, data := range stored {
		damages := [][]byte{nil, data[:len(data)/2], data[:len(data)-2]}
		for at := 0; at < len(data); at += len(data)/12 + 1 {
			flipped := slices.Clone(data)
			flipped[at] ^= 1
			damages = append(damages, flipped)
		}
		for _, damaged := range damages {
			for path, data := range stored {
				check(t, os.WriteFile(path, data, 0o666))
			}
			check(t, os.WriteFile(path, damaged, 0o666))
			for i, request := range requests {
				if got := f.ask(t, request); got.Kind() != fault.Incomplete && !slices.Equal(places(got.Hits), right[i]) {
					t.Fatalf("with %s as %q, got %q", path, damaged, places(got.Hits))
				}
			}
		}
		f.reindex(t)
		if got := f.ask(t, requests[1]); got.Kind() != fault.None || !slices.Equal(places(got.Hits), right[1]) {
			t.Errorf("indexing did not mend %s: %+v", path, got)
		}
	}
}

func TestQueriesGoOnWhileIndexing(t *testing.T) {
	t.Parallel()
	const rounds = 12
	f := newFixture(t, map[string]string{"repo/a": "needle 0", "repo/b": "needle 0"}, "repo")
	f.opts.KeepBuilds = 1 // Each build deletes the one that a query may just have chosen.
	done := make(chan struct{})
	var readers sync.WaitGroup
	readers.Go(func() {
		for {
			got, err := f.Query(t.Context(), f.workspace, Request{Text: "needle", NoCache: true})
			if err != nil || len(got.Hits) != 2 || got.Hits[0].Text != got.Hits[1].Text {
				t.Errorf("no answer from one whole build: %+v, %v", got, err)
				return
			}
			select {
			case <-done:
				return
			default:
			}
		}
	})
	defer readers.Wait()
	defer close(done)
	for round := range rounds {
		f.write(t, "repo/a", fmt.Sprint("needle ", round))
		f.write(t, "repo/b", fmt.Sprint("needle ", round))
		f.reindex(t)
	}
}

func TestManyFilesSpanTablesAndPages(t *testing.T) {
	t.Parallel()
	files := map[string]string{}
	for i := range 300 {
		files[fmt.Sprintf("repo/%d.txt", i)] = sha1Hex(fmt.Append(nil, i)) + "\ncommon\n"
	}
	f := newFixture(t, files, "repo")
	for i := 0; i < 300; i += 7 {
		request := Request{Text: sha1Hex(fmt.Append(nil, i))[i%30:][:i%5+3], All: true, NoCache: true}
		if got, want := sortedSet(places(f.ask(t, request).Hits)), plainScan(files, request); !slices.Equal(got, want) {
			t.Errorf("%s: got %q, want %q", request.Text, got, want)
		}
	}
	f.opts.MaxLines = 299
	if _, err := f.Query(t.Context(), f.workspace, Request{Text: "common", All: true}); fault.KindOf(err) != fault.Invalid {
		t.Errorf("300 lines passed a limit of 299: %v", err)
	}
}
