// Command bench measures whole larder processes beside their peers, in one
// run, and prints the ratios as Markdown. docs/benchmarks.md has the method.
//
//	go run ./bench [-data DIR] [-runs N] SUITE...
package main

import (
	"errors"
	"flag"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
)

var suites = map[string]func(*workbench) error{
	"scan": benchScan, "sync": benchSync, "dl": benchDL, "prov": benchProv,
	"bundle": benchBundle, "fed": benchFed, "memo": benchMemo, "serve": benchServe,
}

func main() {
	data := flag.String("data", os.Getenv("LARDER_TEST_DATA"), "directory of real advisories and projects")
	runs := flag.Int("runs", 21, "runs of each quick command; slow ones run a seventh as often")
	flag.Parse()
	if err := run(flag.Args(), *data, *runs); err != nil {
		fmt.Fprintln(os.Stderr, "bench:", err)
		os.Exit(1)
	}
}

func run(names []string, data string, runs int) (err error) {
	if len(names) == 0 || slices.ContainsFunc(names, func(name string) bool { return suites[name] == nil }) {
		return fmt.Errorf("name one or more of these suites: %v", slices.Sorted(maps.Keys(suites)))
	}
	scratch, err := os.MkdirTemp("", "larder-bench")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, os.RemoveAll(scratch)) }()
	binary, err := buildProgram(".", filepath.Join(scratch, "larder"))
	if err != nil {
		return err
	}
	for _, name := range names {
		bench := &workbench{binary: binary, dir: filepath.Join(scratch, "suite-"+name), data: data, runs: runs}
		if err := os.MkdirAll(bench.dir, 0o777); err != nil {
			return err
		}
		fmt.Printf("\n## %s\n", name)
		if err := suites[name](bench); err != nil {
			return fmt.Errorf("%s: %w", name, err)
		}
	}
	return nil
}
