package osv

import (
	"context"
	"iter"
	"runtime"

	"golang.org/x/sync/errgroup"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/feedindex"
	"github.com/larder-cli/larder/pkg/progress"
)

// BadRecord is a record of a feed's source that could not be read.
type BadRecord struct {
	Name   string `json:"name"`
	Reason string `json:"reason"`
}

// incoming is a record on its way into an index: as JSON, packed, or known to be bad.
type incoming struct {
	name   string
	raw    []byte
	packed feedindex.Packed
	bad    error
}

// indexBuild writes an index to a temporary file.
type indexBuild struct {
	ecosystem string
	file      *cache.PendingFile
	writer    *feedindex.Writer
	task      progress.Task
	done      int64
	total     int64
	bad       []BadRecord
}

// startBuild returns a build whose discard must be deferred.
func (c *Client) startBuild(name string, total int) (*indexBuild, error) {
	file, err := c.root.Create(c.feedPath(name, indexExtension))
	if err != nil {
		return nil, err
	}
	return &indexBuild{
		ecosystem: name, file: file, writer: feedindex.NewWriter(file, name),
		task: c.opts.Progress.Start("indexing "+name, progress.Items), total: int64(total),
	}, nil
}

func (b *indexBuild) discard() {
	b.task.Finish()
	b.file.Discard()
}

// add takes records in rounds, which bounds memory and keeps their order.
func (b *indexBuild) add(ctx context.Context, records iter.Seq2[incoming, error]) error {
	const roundRecords, roundBytes = 2048, 8 << 20
	var round []incoming
	var size int64
	for record, err := range records {
		if err != nil {
			return err
		}
		round, size = append(round, record), size+int64(len(record.raw))+record.packed.Size
		if len(round) == roundRecords || size >= roundBytes {
			if err := b.addRound(ctx, round); err != nil {
				return err
			}
			round, size = round[:0], 0
		}
	}
	return b.addRound(ctx, round)
}

func (b *indexBuild) addRound(ctx context.Context, round []incoming) error {
	const maxWorkers = 8
	items := make([]*feedindex.Item, len(round))
	workers := min(runtime.GOMAXPROCS(0), maxWorkers)
	var group errgroup.Group
	for worker := range workers {
		group.Go(func() (err error) {
			for i := worker; i < len(round) && err == nil; i += workers {
				items[i], err = round[i].prepare(b.ecosystem)
			}
			return err
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}
	for i, item := range items {
		if item == nil {
			b.bad = append(b.bad, BadRecord{Name: round[i].name, Reason: round[i].bad.Error()})
		} else if err := b.writer.Add(item); err != nil {
			return writeFailure(err)
		}
	}
	b.done += int64(len(round))
	b.task.Update(b.done, max(b.total, b.done))
	return ctx.Err()
}

// prepare returns no item for a bad record, and an error if it was damaged on its way here.
func (in *incoming) prepare(ecosystem string) (item *feedindex.Item, err error) {
	if in.bad != nil {
		return nil, nil //nolint:nilerr // A bad record is counted, and stops nothing.
	}
	raw := in.raw
	if in.packed.Deflated != nil {
		if raw, err = in.packed.Unpack(); err != nil {
			return nil, fault.Incomplete.Errorf("the archive is damaged at %s: %w", in.name, err)
		}
	}
	item, in.bad = feedindex.Prepare(ecosystem, raw, in.packed)
	return item, nil
}

// carryOver adds those records of a feed that keep accepts and that the build does not have yet.
func (b *indexBuild) carryOver(ctx context.Context, from *Feed, refs []feedindex.Ref, keep func(id string) bool) error {
	return b.add(ctx, func(yield func(incoming, error) bool) {
		for _, ref := range refs {
			if _, added := b.writer.Ref(ref.ID); added || !keep(ref.ID) {
				continue
			}
			packed, err := from.index.Packed(ref)
			if !yield(incoming{name: ref.ID, packed: packed}, from.fail(err)) {
				return
			}
		}
	})
}

// finish completes the index, and describes it on top of what is known of its origin.
func (b *indexBuild) finish(origin Source) (Source, error) {
	summary, err := b.writer.Finish()
	b.task.Finish()
	b.task = progress.Task{}
	if err != nil {
		return Source{}, writeFailure(err)
	}
	if summary.Records == 0 {
		return Source{}, b.nothingReadable(origin.Origin)
	}
	origin.Ecosystem, origin.Kind = b.ecosystem, KindFeed
	origin.BadRecords += len(b.bad)
	return origin.withContent(summary.Records, summary.Newest, summary.Digest), nil
}

func (b *indexBuild) nothingReadable(origin string) error {
	cause := "it is empty"
	if len(b.bad) > 0 {
		cause = b.bad[0].Name + ": " + b.bad[0].Reason
	}
	return fault.Incomplete.Errorf("%s has no readable record for %s: %s", origin, b.ecosystem, cause).WithHint("try again, or use another source")
}

func writeFailure(err error) error {
	return fault.Incomplete.Wrap(err).WithHint("a new index needs room beside the old one: try `larder cache gc`, or another --cache-dir")
}
