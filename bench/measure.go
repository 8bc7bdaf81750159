package main

import (
	"bytes"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strconv"
	"strings"
	"time"
)

// process is a command to measure. Its stdout is discarded.
type process struct {
	argv []string
	dir  string
	// env is added to the benchmark's own.
	env []string
	// highestCode is the highest exit code that is no failure.
	highestCode int
	// before runs untimed ahead of each run, as to empty a cache.
	before func() error
}

// allowing returns p with exit codes up to code accepted.
func (p process) allowing(code int) process {
	p.highestCode = code
	return p
}

func (p process) command() *exec.Cmd {
	command := exec.Command(p.argv[0], p.argv[1:]...)
	command.Dir, command.Env = p.dir, append(os.Environ(), p.env...)
	return command
}

// run runs the process once, into stdout if that is not nil, and returns its wall time.
func (p process) run(stdout *bytes.Buffer) (time.Duration, error) {
	if p.before != nil {
		if err := p.before(); err != nil {
			return 0, err
		}
	}
	var stderr bytes.Buffer
	command := p.command()
	command.Stderr = &stderr
	if stdout != nil {
		command.Stdout = stdout
	}
	start := time.Now()
	err := command.Run()
	wall := time.Since(start)
	if code := command.ProcessState.ExitCode(); code < 0 || code > p.highestCode {
		return 0, fmt.Errorf("%s: %w\n%s", strings.Join(p.argv, " "), err, &stderr)
	}
	return wall, nil
}

// output runs the process once and returns its stdout.
func (p process) output() (string, error) {
	var stdout bytes.Buffer
	_, err := p.run(&stdout)
	return stdout.String(), err
}

// medians runs the processes in turn, so that a slow spell of the machine
// falls on all alike, and returns the median wall time of each.
func medians(runs int, processes ...process) ([]time.Duration, error) {
	samples := make([][]time.Duration, len(processes))
	for range runs {
		for i, p := range processes {
			wall, err := p.run(nil)
			if err != nil {
				return nil, err
			}
			samples[i] = append(samples[i], wall)
		}
	}
	result := make([]time.Duration, len(processes))
	for i, walls := range samples {
		slices.Sort(walls)
		result[i] = walls[len(walls)/2]
	}
	return result, nil
}

// peakMemory runs the process once and returns its peak resident bytes. It
// goes through GNU time, because a direct child inherits this program's peak.
func (w *workbench) peakMemory(p process) (int64, error) {
	gnuTime, err := peer("time")
	if err != nil {
		return 0, err
	}
	report := w.path("peak-memory")
	p.argv = append([]string{gnuTime, "--quiet", "--format=%M", "--output=" + report}, p.argv...)
	if _, err := p.run(nil); err != nil {
		return 0, err
	}
	text, err := os.ReadFile(report)
	if err != nil {
		return 0, err
	}
	kibibytes, err := strconv.ParseInt(strings.TrimSpace(string(text)), 10, 64)
	return kibibytes << 10, err
}

func milliseconds(d time.Duration) string { return fmt.Sprintf("%.1f ms", d.Seconds()*1000) }

func megabytes(size int64) string { return fmt.Sprintf("%.0f MB", float64(size)/1e6) }

func ratio[N ~int64 | ~float64](a, b N) string { return fmt.Sprintf("%.1fx", float64(a)/float64(b)) }
