package main

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"
)

const (
	largeProject = "npm-v2-otel-contrib-large"
	// largestFiles is how many files, by size, have their peak memory compared.
	largestFiles = 3
	// quickPerSlow is how often larder runs for each run of the peer.
	quickPerSlow = 7
)

// scanRace is one real file, read by both scanners.
type scanRace struct {
	project          string
	size             int64
	larder, peer     process
	ourTime, itsTime time.Duration
}

func (r *scanRace) speedup() float64 { return float64(r.itsTime) / float64(r.ourTime) }

func benchScan(w *workbench) error {
	races, err := w.scanRaces()
	if err != nil {
		return err
	}
	rows := [][]string{{"file", "size", "larder", "osv-scanner", "ratio"}}
	logSum := 0.0
	for _, race := range races {
		times, err := medians(w.slowRuns(), append(slices.Repeat([]process{race.larder}, quickPerSlow), race.peer)...)
		if err != nil {
			return err
		}
		slices.Sort(times[:quickPerSlow])
		race.ourTime, race.itsTime = times[quickPerSlow/2], times[quickPerSlow]
		logSum += math.Log(race.speedup())
		rows = append(rows, []string{race.project, fmt.Sprintf("%d kB", race.size/1000),
			milliseconds(race.ourTime), milliseconds(race.itsTime), ratio(race.itsTime, race.ourTime)})
	}
	printTable(rows...)

	worst := slices.MinFunc(races, func(a, b *scanRace) int { return cmp.Compare(a.speedup(), b.speedup()) })
	large := slices.IndexFunc(races, func(r *scanRace) bool { return r.project == largeProject })
	if large < 0 {
		return errors.New(largeProject + " is not among the projects")
	}
	memory, err := w.scanMemory(races)
	if err != nil {
		return err
	}
	get, err := w.warmGet()
	if err != nil {
		return err
	}
	printTable(
		[]string{"figure", "measured", "target"},
		[]string{fmt.Sprintf("geometric mean over %d files", len(races)), ratio(math.Exp(logSum/float64(len(races))), 1), "at least 70x"},
		[]string{"`" + largeProject + "`", ratio(races[large].speedup(), 1), "at least 120x"},
		[]string{"the worst file, `" + worst.project + "`", ratio(worst.speedup(), 1), "at least 20x"},
		[]string{"peak memory on the largest files", memory, "at most a third of the peer's"},
		[]string{"a warm `osv get`", get, "at most 5x an empty Go program"},
	)
	return nil
}

// scanRaces gives both scanners the same advisories, and lists the files for which the peer has an answer.
func (w *workbench) scanRaces() ([]*scanRace, error) {
	scanner, err := peer("osv-scanner")
	if err != nil {
		return nil, err
	}
	advisories, err := w.dataPath("osv")
	if err != nil {
		return nil, err
	}
	if err := errors.Join(os.Mkdir(w.path("peer"), 0o777), os.Symlink(advisories, w.path("peer", "osv-scalibr"))); err != nil {
		return nil, err
	}
	if _, err := w.larder("osv", "sync", "--from", advisories).run(nil); err != nil {
		return nil, err
	}
	files, err := filepath.Glob(filepath.Join(filepath.Dir(advisories), "projects", "*", "*"))
	if err != nil {
		return nil, err
	}
	var races []*scanRace
	for _, file := range files {
		dir, name := filepath.Split(file)
		if _, err := os.Stat(filepath.Join(dir, "expected.tsv")); err != nil || name == "expected.tsv" || name == "vex.json" {
			continue
		}
		info, err := os.Stat(file)
		if err != nil {
			return nil, err
		}
		race := &scanRace{
			project: filepath.Base(dir), size: info.Size(),
			larder: w.larder("osv", "scan", "--offline", "--json", file).allowing(1),
			peer: process{
				argv: []string{scanner, "scan", "source", "--offline", "--no-resolve", "--no-call-analysis=go", "--all-vulns", "--format", "json", "-L", file},
				env:  []string{"OSV_SCANNER_LOCAL_DB_CACHE_DIRECTORY=" + w.path("peer")}, dir: w.dir, highestCode: 1,
			},
		}
		// The peer rejects this file's purls, and so does none of the work.
		if race.project != "spdx-json-nginx-alpine-image" {
			races = append(races, race)
		}
	}
	return races, nil
}

// scanMemory reports the least favourable of the largest files.
func (w *workbench) scanMemory(races []*scanRace) (string, error) {
	bySize := slices.SortedFunc(slices.Values(races), func(a, b *scanRace) int { return cmp.Compare(b.size, a.size) })
	var worst float64
	var report string
	for _, race := range bySize[:min(largestFiles, len(bySize))] {
		ours, ourErr := w.peakMemory(race.larder)
		its, itsErr := w.peakMemory(race.peer)
		if err := errors.Join(ourErr, itsErr); err != nil {
			return "", err
		}
		if share := float64(ours) / float64(its); share > worst {
			worst, report = share, fmt.Sprintf("%.2f of the peer's (%s against %s, `%s`)", share, megabytes(ours), megabytes(its), race.project)
		}
	}
	return report, nil
}

func (w *workbench) warmGet() (string, error) {
	if err := os.WriteFile(w.path("empty.go"), []byte("package main\n\nfunc main() {}\n"), 0o666); err != nil {
		return "", err
	}
	empty, err := buildProgram(w.path("empty.go"), w.path("empty"))
	if err != nil {
		return "", err
	}
	const id = "GHSA-35jh-r3h4-6jhm"
	get := w.larder("osv", "get", "--offline", "--json", id)
	if record, err := get.output(); err != nil || !strings.Contains(record, "lodash") {
		return "", errors.Join(err, errors.New("osv get did not print "+id))
	}
	times, err := medians(5*w.runs, get, process{argv: []string{empty}})
	if err != nil {
		return "", err
	}
	return fmt.Sprintf("%s (%s against %s)", ratio(times[0], times[1]), milliseconds(times[0]), milliseconds(times[1])), nil
}
