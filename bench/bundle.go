package main

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"os"
	"strings"
)

const changedAdvisories = 100

func benchBundle(w *workbench) error {
	feeds, err := w.dataPath("osv")
	if err != nil {
		return err
	}
	if err := runAll(w.larder("prov", "keygen", "k"), w.larder("osv", "sync", "--from", feeds)); err != nil {
		return err
	}
	export := func(args ...string) process {
		return w.larder(append([]string{"cache", "export", "--key", "k.key"}, args...)...)
	}
	importOf := func(file string) process {
		return w.larder("--cache-dir", "far", "cache", "import", "--trust", "k.pub", "--input", file)
	}
	rows := [][]string{{"all real feeds", "time", "peak memory", "target"}}
	for _, step := range []struct {
		name    string
		prepare func() error
		process process
	}{
		{"export", nil, export("--output", "full")},
		{"import", func() error { return os.RemoveAll(w.path("far")) }, importOf("full")},
		{"export a delta", w.changeAdvisories, export("--output", "delta", "--since", "full")},
		{"import the delta", func() error {
			return errors.Join(os.RemoveAll(w.path("far")), runAll(importOf("full")))
		}, importOf("delta")},
	} {
		step.process.before = step.prepare
		wall, err := step.process.run(nil)
		if err != nil {
			return err
		}
		peak, err := w.peakMemory(step.process)
		if err != nil {
			return err
		}
		rows = append(rows, []string{step.name, milliseconds(wall), megabytes(peak), "under 300 MB"})
	}
	printTable(rows...)
	return w.printDeltaSize()
}

func runAll(processes ...process) error {
	for _, p := range processes {
		if _, err := p.run(nil); err != nil {
			return err
		}
	}
	return nil
}

func (w *workbench) printDeltaSize() error {
	report, err := w.larder("prov", "verify", "--input", "delta").output()
	if err != nil || !strings.Contains(report, fmt.Sprintf("npm feed\t%d\t", changedAdvisories)) {
		return errors.Join(err, fmt.Errorf("the delta does not hold the changes:\n%s", report))
	}
	full, fullErr := os.Stat(w.path("full"))
	delta, deltaErr := os.Stat(w.path("delta"))
	if err := errors.Join(fullErr, deltaErr); err != nil {
		return err
	}
	printTable(
		[]string{"full bundle", "delta of 100 npm advisories", "share", "target"},
		[]string{megabytes(full.Size()), fmt.Sprintf("%d kB", delta.Size()/1000), fmt.Sprintf("%.2f%%", 100*float64(delta.Size())/float64(full.Size())), "under 2%"},
	)
	return nil
}

// changeAdvisories syncs a copy of the npm feed in which records from all over it have one more field.
func (w *workbench) changeAdvisories() error {
	path, err := w.dataPath("osv", "npm", "all.zip")
	if err != nil {
		return err
	}
	original, err := zip.OpenReader(path)
	if err != nil {
		return err
	}
	defer original.Close() //nolint:errcheck // It was only read.
	var archive bytes.Buffer
	changed, stride := zip.NewWriter(&archive), len(original.File)/changedAdvisories
	for i, file := range original.File {
		if i%stride == 0 && i/stride < changedAdvisories {
			err = copyChanged(changed, file)
		} else {
			err = changed.Copy(file)
		}
		if err != nil {
			return err
		}
	}
	return errors.Join(changed.Close(), os.MkdirAll(w.path("mirror", "npm"), 0o777),
		os.WriteFile(w.path("mirror", "npm", "all.zip"), archive.Bytes(), 0o666),
		runAll(w.larder("osv", "sync", "npm", "--from", "mirror")))
}

func copyChanged(archive *zip.Writer, file *zip.File) error {
	content, err := file.Open()
	if err != nil {
		return err
	}
	defer content.Close()
	record, err := io.ReadAll(content)
	if err != nil {
		return err
	}
	entry, err := archive.Create(file.Name)
	if err == nil {
		_, err = entry.Write(bytes.Replace(record, []byte("{"), []byte(`{"x_changed":true,`), 1))
	}
	return err
}
