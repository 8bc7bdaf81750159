package main

import (
	"errors"
	"fmt"
	"os"
	"slices"
	"strings"
)

// syncRival is a small lockfile, so that the peer's time is nearly all that of reading the npm advisories.
const syncRival = "npm-v3-bookstack"

func benchSync(w *workbench) error {
	races, err := w.scanRaces()
	if err != nil {
		return err
	}
	at := slices.IndexFunc(races, func(race *scanRace) bool { return race.project == syncRival })
	if at < 0 {
		return errors.New("the data has no project " + syncRival)
	}
	advisories, err := w.dataPath("osv")
	if err != nil {
		return err
	}
	again := w.larder("osv", "sync", "--json", "--cache-dir", w.path("npm"), "--from", advisories, "npm")
	first := again
	first.before = func() error { return os.RemoveAll(w.path("npm")) }
	if report, err := first.output(); err != nil || !strings.Contains(report, `"method": "full"`) {
		return errors.Join(err, fmt.Errorf("the first sync did not read the archive:\n%s", report))
	}
	times, err := medians(w.slowRuns(), first, again, races[at].peer)
	if err != nil {
		return err
	}
	ours, ourErr := w.peakMemory(first)
	its, itsErr := w.peakMemory(races[at].peer)
	if err := errors.Join(ourErr, itsErr); err != nil {
		return err
	}
	printTable(
		[]string{"npm", "larder", "one scan by osv-scanner (`" + syncRival + "`)", "ratio", "target"},
		[]string{"first sync", milliseconds(times[0]), milliseconds(times[2]), ratio(times[0], times[2]), "at most 1x"},
		[]string{"its peak memory", megabytes(ours), megabytes(its), ratio(ours, its), "under 300 MB"},
		[]string{"sync with no change", milliseconds(times[1]), "", "", ""},
	)
	return nil
}
