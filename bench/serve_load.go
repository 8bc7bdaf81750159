package main

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"slices"
	"strings"
	"sync"
	"time"
)

const (
	connections = 32
	wrkDuration = "5s"

	// wrkScript sends the calls of a file in turn. Their keys are hashes, so that is no order to a store.
	wrkScript = `
local requests, at = {}, 0
function init(args)
  for line in io.lines(args[1]) do
    local method, path, body = line:match("^(%S+) (%S+) (.*)$")
    requests[#requests + 1] = wrk.format(method, path, nil, body ~= "" and body or nil)
  end
end
function request()
  at = at % #requests + 1
  return requests[at]
end
function done(run, latency)
  local e = run.errors
  print(string.format("result %f %d %d", run.requests / run.duration * 1e6, latency:percentile(99) * 1000,
    e.connect + e.read + e.write + e.status + e.timeout))
end`
)

// target is a server to load.
type target struct{ url, token string }

type throughput struct {
	perSecond float64
	p99       time.Duration
}

func (t throughput) rate() string { return fmt.Sprintf("%.0f", t.perSecond) }

var loadClient = &http.Client{Transport: &http.Transport{MaxIdleConnsPerHost: connections}}

// send returns the answer, which must hold want.
func (t target) send(c call, want string) ([]byte, error) {
	request, err := http.NewRequestWithContext(context.Background(), c.method, t.url+c.path, strings.NewReader(c.body))
	if err != nil {
		return nil, err
	}
	request.Header.Set("Authorization", "Bearer "+t.token)
	response, err := loadClient.Do(request)
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	answer, err := io.ReadAll(response.Body)
	if err == nil && !bytes.Contains(answer, []byte(want)) {
		err = fmt.Errorf("%s %s answered %s %s", c.method, c.path, response.Status, answer)
	}
	return answer, err
}

// each makes every entry's call once, and checks every answer, which wrk cannot.
func (t target) each(calls func(n int) call, want string) (throughput, error) {
	waits, errs := make([]time.Duration, serveEntries), make([]error, connections)
	start := time.Now()
	var workers sync.WaitGroup
	for worker := range connections {
		workers.Go(func() {
			for n := worker; n < serveEntries && errs[worker] == nil; n += connections {
				next, sent := calls(n), time.Now()
				_, errs[worker] = t.send(next, want)
				waits[n] = time.Since(sent)
			}
		})
	}
	workers.Wait()
	perSecond := serveEntries / time.Since(start).Seconds()
	slices.Sort(waits)
	return throughput{perSecond, waits[serveEntries*99/100]}, cmp.Or(errs...)
}

// wrkMedians loads the targets in turn, and returns the run with the median rate of each.
func (w *workbench) wrkMedians(calls func(n int) call, targets ...target) ([]throughput, error) {
	var list bytes.Buffer
	for n := range serveEntries {
		c := calls(n)
		fmt.Fprintln(&list, c.method, c.path, c.body)
	}
	if err := errors.Join(os.WriteFile(w.path("calls"), list.Bytes(), 0o666), os.WriteFile(w.path("calls.lua"), []byte(wrkScript), 0o666)); err != nil {
		return nil, err
	}
	samples := make([][]throughput, len(targets))
	for range w.slowRuns() {
		for i, t := range targets {
			sample, err := w.wrk(t)
			if err != nil {
				return nil, err
			}
			samples[i] = append(samples[i], sample)
		}
	}
	result := make([]throughput, len(targets))
	for i, runs := range samples {
		slices.SortFunc(runs, func(a, b throughput) int { return cmp.Compare(a.perSecond, b.perSecond) })
		result[i] = runs[len(runs)/2]
	}
	return result, nil
}

func (w *workbench) wrk(t target) (result throughput, err error) {
	report, err := process{dir: w.dir, argv: []string{
		"wrk", "--threads=1", fmt.Sprint("--connections=", connections), "--duration=" + wrkDuration, "--script=calls.lua",
		"--header=Authorization: Bearer " + t.token, t.url, "--", "calls",
	}}.output()
	if err != nil {
		return result, err
	}
	var failures int
	_, figures, _ := strings.Cut(report, "result ")
	if _, err := fmt.Sscan(figures, &result.perSecond, &result.p99, &failures); err != nil || failures > 0 {
		return result, errors.Join(err, fmt.Errorf("wrk had failures:\n%s", report))
	}
	return result, nil
}
