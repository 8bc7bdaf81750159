package main

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"time"
)

const memoInputs = 10_000

func benchMemo(w *workbench) error {
	for i := range memoInputs {
		path := w.path("src", fmt.Sprintf("package%03d", i/100), fmt.Sprintf("file%05d.c", i))
		content := bytes.Repeat(fmt.Appendf(nil, "line of file %d\n", i), 200)
		if err := errors.Join(os.MkdirAll(filepath.Dir(path), 0o777), os.WriteFile(path, content, 0o666)); err != nil {
			return err
		}
	}
	time.Sleep(2 * time.Second) // larder reads again what was written a moment ago.
	run := w.larder("memo", "run", "--input", "src/**/*.c", "--", "echo", "built")
	miss, err := run.run(nil)
	if err != nil {
		return err
	}
	find := process{argv: []string{"find", "src", "-name", "*.c", "-printf", "%s %T@ %p\n"}, dir: w.dir}
	times, err := medians(w.runs, run, find)
	if err != nil {
		return err
	}
	if stats, err := w.larder("memo", "stats").output(); err != nil || !strings.Contains(stats, "misses\t1\n") {
		return errors.Join(err, fmt.Errorf("the measured runs were not all hits:\n%s", stats))
	}
	printTable(
		[]string{"10,000 inputs", "larder", "`find` that stats them", "ratio", "target"},
		[]string{"hit", milliseconds(times[0]), milliseconds(times[1]), ratio(times[0], times[1]), "at most 3x"},
		[]string{"first run, which reads them", milliseconds(miss), "", "", ""},
	)
	return nil
}
