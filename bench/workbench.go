package main

import (
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
)

// nowhere is a closed loopback port that replaces larder's public defaults.
const nowhere = "http://127.0.0.1:1"

// workbench is what a suite works with: a release build of larder and a scratch directory.
type workbench struct {
	binary, dir, data string
	runs              int
}

func (w *workbench) path(elem ...string) string { return filepath.Join(w.dir, filepath.Join(elem...)) }

func (w *workbench) slowRuns() int { return max(1, w.runs/7) }

// dataPath returns a path inside the real data.
func (w *workbench) dataPath(elem ...string) (string, error) {
	if w.data == "" {
		return "", errors.New("pass -data or set LARDER_TEST_DATA")
	}
	return filepath.Abs(filepath.Join(w.data, filepath.Join(elem...)))
}

// larder returns a run of larder on the suite's own cache.
func (w *workbench) larder(args ...string) process {
	return process{
		argv: append([]string{w.binary}, args...),
		dir:  w.dir,
		env: []string{
			"LARDER_CACHE_DIR=" + w.path("cache"), "XDG_CONFIG_HOME=" + w.path("config"),
			"LARDER_OSV_API=" + nowhere, "LARDER_OSV_FEED=" + nowhere,
		},
	}
}

// buildProgram builds a Go package as a release is built.
func buildProgram(pkg, output string) (string, error) {
	command := exec.Command("go", "build", "-trimpath", "-ldflags=-s -w", "-o", output, pkg)
	command.Env = append(os.Environ(), "CGO_ENABLED=0")
	if text, err := command.CombinedOutput(); err != nil {
		return "", fmt.Errorf("build %s: %w\n%s", pkg, err, text)
	}
	return output, nil
}

// peer finds another program on PATH.
func peer(name string) (string, error) {
	path, err := exec.LookPath(name)
	if err != nil {
		return "", fmt.Errorf("%w; docs/benchmarks.md says how to install it", err)
	}
	return path, nil
}

// printTable prints a Markdown table whose first row is its header.
func printTable(rows ...[]string) {
	fmt.Println()
	for i, row := range rows {
		fmt.Printf("| %s |\n", strings.Join(row, " | "))
		if i == 0 {
			fmt.Println("|" + strings.Repeat("---|", len(row)))
		}
	}
}
