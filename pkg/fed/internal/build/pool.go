package build

import (
	"bytes"
	"context"
	"runtime"
	"slices"

	"golang.org/x/sync/errgroup"

	"github.com/larder-cli/larder/pkg/fed/internal/segment"
)

const (
	// segmentText is how much text goes into one segment. With maxWorkers it
	// bounds the memory of indexing, however large the repositories are.
	segmentText = 16 << 20
	maxWorkers  = 6
)

// Pool is the workers that the repositories being indexed share.
type Pool struct {
	idle chan *worker
	// onRead is told the size of each file that is read.
	onRead func(size int64)
}

type worker struct {
	writer segment.Writer
	buffer bytes.Buffer
}

// NewPool returns a pool that reports the bytes it reads, from any goroutine.
func NewPool(onRead func(size int64)) *Pool {
	pool := &Pool{idle: make(chan *worker, min(runtime.GOMAXPROCS(0), maxWorkers)), onRead: onRead}
	for range cap(pool.idle) {
		pool.idle <- nil
	}
	return pool
}

// Size returns the number of workers.
func (p *Pool) Size() int { return cap(p.idle) }

// each runs work on every batch, as workers come free.
func (p *Pool) each(ctx context.Context, batches [][]*file, work func(ctx context.Context, w *worker, index int) error) error {
	group, ctx := errgroup.WithContext(ctx)
	for index := range batches {
		group.Go(func() error {
			w := <-p.idle
			if w == nil {
				w = new(worker)
			}
			defer func() { p.idle <- w }()
			return work(ctx, w, index)
		})
	}
	return group.Wait()
}

// batches groups the chosen files into as many as one segment takes.
func (t *tree) batches(chosen func(*file) bool) [][]*file {
	var batches [][]*file
	var size int64
	for i := range t.files {
		f := &t.files[i]
		if !chosen(f) {
			continue
		}
		if len(batches) == 0 || size+f.stamp.Size > segmentText || len(batches[len(batches)-1]) == segment.MaxFiles {
			batches, size = append(batches, nil), 0
		}
		size += f.stamp.Size
		batches[len(batches)-1] = append(batches[len(batches)-1], f)
	}
	return batches
}

// hash reads the chosen files to learn what they are.
func (p *Pool) hash(ctx context.Context, t *tree, chosen func(*file) bool) error {
	batches := t.batches(chosen)
	return p.each(ctx, batches, func(ctx context.Context, w *worker, index int) error {
		for _, f := range batches[index] {
			if err := ctx.Err(); err != nil {
				return err
			}
			t.read(f, &w.buffer)
			p.onRead(f.stamp.Size)
		}
		return nil
	})
}

// write reads the chosen files into new segments.
func (p *Pool) write(ctx context.Context, s Store, t *tree, chosen func(*file) bool) ([]Part, error) {
	batches := t.batches(chosen)
	parts := make([]Part, len(batches))
	err := p.each(ctx, batches, func(ctx context.Context, w *worker, index int) error {
		out, err := s.cache.Create(s.path("segment"))
		if err != nil {
			return err
		}
		defer out.Discard()
		w.writer.Reset(out)
		empty := true
		for _, f := range batches[index] {
			if err := ctx.Err(); err != nil {
				return err
			}
			if text := t.read(f, &w.buffer); f.content == textContent {
				w.writer.Add(f.path, f.hash, text)
				empty = false
			}
			p.onRead(f.stamp.Size)
		}
		if empty {
			return nil
		}
		if parts[index].Segment, err = w.writer.Finish(); err != nil {
			return err
		}
		return out.CommitAs(s.path(parts[index].Segment))
	})
	return slices.DeleteFunc(parts, func(part Part) bool { return part.Segment == "" }), err
}
