package inventory

import (
	"context"
	"errors"
	"io"
	"os"
	"path/filepath"
	"runtime"
	"slices"
	"sync/atomic"

	"golang.org/x/sync/errgroup"

	"github.com/larder-cli/larder/pkg/internal/listing"
	"github.com/larder-cli/larder/pkg/progress"
)

// Options steer [Collect].
type Options struct {
	// NoIgnore enters directories that git ignores.
	NoIgnore bool
	// Stdin is read for the path "-".
	Stdin    io.Reader
	Progress progress.Func
}

// Inventory is what [Collect] found, in a stable order.
type Inventory struct {
	Files []*File
	// Errors has one entry for each file that could not be read, and for each
	// path that holds nothing to read.
	Errors []*Error
	// LeftOut lists the directories that were not entered.
	LeftOut []LeftOut
}

// LeftOut is a directory that a search did not enter.
type LeftOut struct {
	Path, Reason string
}

var (
	errNothingFound = errors.New("no lockfile, SBOM, package database or Go binary was found")
	errNoInput      = errors.New("standard input is empty")
)

// stdinName is the path of the File that was read from Options.Stdin.
const stdinName = "-"

// Collect reads the files among paths and searches the directories. A bad file
// does not stop it; the error that it returns is that of ctx.
func Collect(ctx context.Context, paths []string, opts Options) (*Inventory, error) {
	c := collector{opts: opts, seen: map[string]*reading{}, task: opts.Progress.Start("Reading files", progress.Items)}
	defer c.task.Finish()
	c.workers.SetLimit(runtime.GOMAXPROCS(0))
	c.workDir, _ = os.Getwd()
	found := make([][]*reading, len(paths))
	for i, path := range paths {
		c.found = nil
		c.add(ctx, path, len(paths) == 1)
		found[i] = c.found
	}
	_ = c.workers.Wait() // Each reading keeps its own error.
	if err := ctx.Err(); err != nil {
		return nil, err
	}
	inv := &Inventory{LeftOut: c.leftOut}
	for i, readings := range found {
		if !slices.ContainsFunc(readings, func(r *reading) bool { return r.file != nil || r.err != nil }) {
			readings = []*reading{{err: newError(paths[i], "", errNothingFound)}}
		}
		for _, r := range readings {
			inv.take(r)
		}
	}
	inv.dropRepeatedIncludes()
	return inv, nil
}

// A reading is the outcome for one file. It has neither a file nor an error
// where the file turned out to be of no interest.
type reading struct {
	file  *File
	err   error
	taken bool
}

func (inv *Inventory) take(r *reading) {
	if r.taken {
		return
	}
	r.taken = true
	if failure, ok := errors.AsType[*Error](r.err); ok {
		inv.Errors = append(inv.Errors, failure)
	} else if r.file != nil {
		inv.Files = append(inv.Files, r.file)
	}
}

type collector struct {
	opts    Options
	workDir string
	memo    listing.Memo
	workers errgroup.Group
	task    progress.Task
	done    atomic.Int64
	// seen keeps a file that several paths lead to from being read twice.
	seen    map[string]*reading
	found   []*reading // Under the current path.
	leftOut []LeftOut
}

func (c *collector) add(ctx context.Context, path string, isOnly bool) {
	if path == stdinName {
		c.start(ctx, path, c.readStdin)
		return
	}
	switch info, err := os.Stat(path); {
	case err == nil && info.IsDir():
		c.search(ctx, path)
	case isOnly: // No goroutine is worth its start.
		file, err := c.read(path)
		c.found = append(c.found, &reading{file: file, err: err})
	default:
		c.start(ctx, path, c.read)
	}
}

// start reads a file in the background.
func (c *collector) start(ctx context.Context, path string, read func(path string) (*File, error)) {
	key := filepath.Clean(path)
	if !filepath.IsAbs(key) {
		key = filepath.Join(c.workDir, key)
	}
	r, ok := c.seen[key]
	if !ok {
		r = &reading{}
		c.seen[key] = r
		c.workers.Go(func() error {
			if ctx.Err() == nil {
				r.file, r.err = read(path)
				c.task.Update(c.done.Add(1), 0)
			}
			return nil
		})
	}
	c.found = append(c.found, r)
}

func (c *collector) read(path string) (*File, error) { return readFile(path, &c.memo) }

func (c *collector) readStdin(name string) (*File, error) {
	if c.opts.Stdin == nil {
		return nil, newError(name, "", errNoInput)
	}
	data, err := readAll(c.opts.Stdin, 0)
	if err == nil && len(data) == 0 {
		err = errNoInput
	}
	if err != nil {
		return nil, newError(name, "", err)
	}
	return parse(alone(name), data)
}

// dropRepeatedIncludes lists what an included file holds only once: in that
// file where it was read too, and else in the first that includes it.
func (inv *Inventory) dropRepeatedIncludes() {
	type mention struct {
		path string
		identity
	}
	isIncluded := map[string]bool{}
	for _, f := range inv.Files {
		for _, path := range f.includes {
			isIncluded[path] = true
		}
	}
	if len(isIncluded) == 0 {
		return
	}
	listed := map[mention]bool{}
	for _, own := range [...]bool{true, false} {
		for _, f := range inv.Files {
			if !isIncluded[filepath.Clean(f.Path)] && len(f.includes) == 0 {
				continue
			}
			isRepeat := func(path string, id identity) bool {
				m := mention{filepath.Clean(path), id}
				if (path == f.Path) != own {
					return false
				}
				repeat := listed[m]
				listed[m] = true
				return repeat
			}
			f.Packages = slices.DeleteFunc(f.Packages, func(p Package) bool { return isRepeat(p.Path, identity{p.Ecosystem, p.Name, p.Version}) })
			f.Skipped = slices.DeleteFunc(f.Skipped, func(s Skipped) bool { return isRepeat(s.Path, identity{s.Ecosystem, s.Name, s.Version}) })
		}
	}
}
