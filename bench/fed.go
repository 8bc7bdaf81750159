package main

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"
)

const (
	// rareIdentifier is on about twenty lines of Go's source.
	rareIdentifier = "ParsePKCS8PrivateKey"
	manyRepos      = 200
)

func benchFed(w *workbench) error {
	goRoot, err := process{argv: []string{"go", "env", "GOROOT"}}.output()
	if err != nil {
		return err
	}
	source := filepath.Join(strings.TrimSpace(goRoot), "src")
	entries, err := os.ReadDir(source)
	if err != nil {
		return err
	}
	var tops []string
	for _, entry := range entries {
		if entry.IsDir() {
			tops = append(tops, entry.Name())
		}
	}
	// The larger workspace repeats the directories of the smaller one.
	var repos []string
	for _, count := range []int{len(tops), manyRepos} {
		for i := len(repos); i < count; i++ {
			top := tops[i%len(tops)]
			repos = append(repos, w.path("repos", top+"-"+strconv.Itoa(i/len(tops))))
			if err := os.CopyFS(repos[i], os.DirFS(filepath.Join(source, top))); err != nil {
				return err
			}
		}
		if err := benchWorkspace(w, repos); err != nil {
			return err
		}
	}
	return nil
}

func benchWorkspace(w *workbench, repos []string) error {
	if _, err := w.larder(append([]string{"fed", "init", "--force"}, repos...)...).run(nil); err != nil {
		return err
	}
	// The copies reach the disk first, or their writing would fall on whoever syncs next.
	if _, err := (process{argv: []string{"sync"}}).run(nil); err != nil {
		return err
	}
	time.Sleep(2 * time.Second) // larder reads again what was written a moment ago.
	title := fmt.Sprintf("%d repositories", len(repos))
	if err := benchIndexing(w, title); err != nil {
		return err
	}
	return benchQueries(w, title)
}

func (w *workbench) codesearch(name string, args ...string) (process, error) {
	path, err := peer(name)
	return process{argv: append([]string{path}, args...), dir: w.dir, env: []string{"CSEARCHINDEX=" + w.path("csearchindex")}}, err
}

func benchIndexing(w *workbench, title string) error {
	cindex, err := w.codesearch("cindex", "-reset", "repos")
	if err != nil {
		return err
	}
	first, again := w.larder("fed", "index"), w.larder("fed", "index")
	first.before = func() error { return os.RemoveAll(w.path("cache")) }
	edits := 0
	again.before = func() error { // The edit is in the largest repository.
		edits++
		return os.WriteFile(w.path("repos", "cmd-0", "go", "main.go"), fmt.Appendf(nil, "package main // %d\n", edits), 0o666)
	}
	full, err := medians(w.slowRuns(), first, cindex)
	if err != nil {
		return err
	}
	memory, err := w.peakMemory(first)
	if err != nil {
		return err
	}
	incremental, err := medians(w.runs, again)
	if err != nil {
		return err
	}
	printTable(
		[]string{title, "larder", "cindex", "ratio", "target"},
		[]string{"index", milliseconds(full[0]), milliseconds(full[1]), ratio(full[0], full[1]) + " its time", "at most 2x"},
		[]string{"peak memory", megabytes(memory), "", "", "under 500 MB"},
		[]string{"index after one edit", milliseconds(incremental[0]), "", ratio(full[0], incremental[0]) + " faster than the first", "at least 10x"},
	)
	return nil
}

func benchQueries(w *workbench, title string) error {
	rg, rgErr := peer("rg")
	csearch, err := w.codesearch("csearch", "-i", "-n", rareIdentifier)
	if err := errors.Join(rgErr, err); err != nil {
		return err
	}
	ripgrep := process{argv: []string{rg, "--no-config", "--hidden", "-i", "-n", "-F", rareIdentifier, "repos"}, dir: w.dir}
	query := w.larder("fed", "query", "--all", rareIdentifier)
	ours, ourErr := query.output()
	theirs, err := ripgrep.output()
	if err := errors.Join(ourErr, err); err != nil {
		return err
	}
	if strings.Count(ours, "\n") != strings.Count(theirs, "\n") {
		return fmt.Errorf("larder and ripgrep disagree:\n%s\n%s", ours, theirs)
	}
	miss := query
	miss.before = func() error { return os.RemoveAll(w.path("cache", "federation")) }
	times, err := medians(w.runs, ripgrep, csearch, w.larder("version"), w.larder("fed", "query", "--all", "--no-cache", rareIdentifier), miss, query)
	if err != nil {
		return err
	}
	if err := fillQueryCache(w); err != nil {
		return err
	}
	if answer, err := w.larder("fed", "query", "--all", "--json", rareIdentifier).output(); err != nil || !strings.Contains(answer, `"hit": true`) {
		return errors.Join(err, errors.New("the measured query is not in the full cache"))
	}
	full, err := medians(w.runs, ripgrep, query)
	if err != nil {
		return err
	}
	row := func(name string, wall, ripgrep time.Duration, target string) []string {
		return []string{name, milliseconds(wall), ratio(ripgrep, wall), target}
	}
	printTable(
		[]string{title + ", `" + rareIdentifier + "`", "time", "faster than ripgrep", "target"},
		row("ripgrep", times[0], times[0], ""),
		row("csearch", times[1], times[0], ""),
		row("`larder version`, the floor", times[2], times[0], ""),
		row("larder, `--no-cache`", times[3], times[0], "at least 10x"),
		row("larder, a miss that is stored", times[4], times[0], "at least 10x"),
		row("larder, cached", times[5], times[0], "at least 20x"),
		row("larder, cached, with the cache full", full[1], full[0], "at least 20x"),
	)
	return nil
}

// fillQueryCache stores answers until the cache is at its default size, and keeps the measured one in use.
func fillQueryCache(w *workbench) error {
	for i := range 150 {
		if _, err := w.larder("fed", "query", "--top", "120", "--rrf-k", strconv.Itoa(i+1), "ErrUnexpectedEOF").run(nil); err != nil {
			return err
		}
		if _, err := w.larder("fed", "query", "--all", rareIdentifier).run(nil); err != nil {
			return err
		}
	}
	return nil
}
