package build

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fed/internal/segment"
)

// Outcome is what indexing did.
type Outcome struct {
	*Record
	// New is false if the files still matched the current build.
	New bool
	// Read counts the files that went into new segments.
	Read int
	// BadLockfiles says what is wrong with each lockfile that could not be read.
	BadLockfiles []string
}

// Run is what the repositories that are indexed together have in common.
type Run struct {
	Pool *Pool
	// Started dates all the new builds alike, so that one of them can name the moment.
	Started time.Time
	// KeepBuilds is how many earlier builds stay.
	KeepBuilds int
}

// Index brings the current build up to date.
func (s Store) Index(ctx context.Context, run Run, settings Settings) (Outcome, error) {
	lock, err := s.cache.Lock(ctx, s.path(pointerFile))
	if err != nil {
		return Outcome{}, err
	}
	defer lock.Unlock()
	previous, _ := s.Current() // Without one, everything is read.
	t, err := s.walk(ctx, settings)
	if err != nil {
		return Outcome{}, err
	}
	deps, err := s.inventoryOf(ctx, t, previous)
	if err != nil {
		return Outcome{}, err
	}
	record, read, err := s.update(ctx, run.Pool, t, deps, previous)
	if err != nil {
		return Outcome{}, err
	}
	if err := errors.Join(s.saveInventory(deps), s.saveStamps(t, t.survey.stamp(deps.name))); err != nil {
		return Outcome{}, err
	}
	record.CheckedAt = s.cache.Now().UTC()
	outcome := Outcome{Record: record, New: previous == nil || previous.ID != record.ID, Read: read, BadLockfiles: deps.problems}
	if record.BuiltAt = run.Started.UTC(); !outcome.New {
		record.BuiltAt = previous.BuiltAt
	}
	return outcome, s.switchTo(record, previous, run.KeepBuilds)
}

// update returns the tree's record, and how many files it wrote. previous may be nil.
func (s Store) update(ctx context.Context, pool *Pool, t *tree, deps encodedInventory, previous *Record) (*Record, int, error) {
	if previous != nil && !slices.ContainsFunc(t.files, func(f file) bool { return f.content == unread }) &&
		!slices.ContainsFunc(previous.Parts, func(part Part) bool { return s.touchedSince(part.Segment, previous) }) {
		if record := t.describe(deps); record.ID == previous.ID {
			record.Parts = previous.Parts
			return record, 0, nil
		}
	}
	segments, _ := s.held(previous)
	parts, written, err := s.cover(ctx, pool, t, segments)
	record := t.describe(deps)
	record.Parts = parts
	return record, written, err
}

// cover returns parts that hold all the tree's text, and how many files it wrote for that.
func (s Store) cover(ctx context.Context, pool *Pool, t *tree, segments []heldSegment) (parts []Part, written int, err error) {
	held := byPath(segments)
	err = pool.hash(ctx, t, func(f *file) bool {
		_, isHeld := held[f.path]
		return isHeld && f.content == unread
	})
	if err != nil {
		return nil, 0, err
	}
	wanted := make(map[string]segment.Hash, len(held))
	for _, f := range t.files {
		if f.content == textContent {
			wanted[f.path] = f.hash
		}
	}
	parts = keep(segments, wanted)
	added, err := pool.write(ctx, s, t, func(f *file) bool {
		_, isWanted := wanted[f.path]
		if isWanted || f.content == unread {
			written++
			return true
		}
		return false
	})
	return append(parts, added...), written, err
}

// switchTo makes record current, and then deletes what no kept build needs.
func (s Store) switchTo(record, previous *Record, keepBuilds int) error {
	earlier, err := s.Earlier(previous)
	if err != nil {
		return err
	}
	changed := previous != nil && previous.ID != record.ID
	if changed {
		earlier = slices.Insert(earlier, 0, previous)
	}
	if changed || len(earlier) > keepBuilds {
		if earlier = earlier[:min(len(earlier), keepBuilds)]; len(earlier) > 0 {
			err = s.writeListing(historyFile, earlier...)
		} else if err = os.Remove(s.path(historyFile)); errors.Is(err, fs.ErrNotExist) {
			err = nil
		}
	}
	if err != nil {
		return err
	}
	if err := s.writeListing(pointerFile, record); err != nil {
		return err
	}
	needed := neededBy(append(earlier, record))
	entries, _ := os.ReadDir(s.dir) // What stays behind is left to the next run, or to garbage collection.
	for _, entry := range entries {
		if name := entry.Name(); isDataFile(name) && !needed[name] || cache.IsTemp(name) {
			_ = os.Remove(s.path(name))
		}
	}
	return nil
}

func neededBy(records []*Record) map[string]bool {
	needed := map[string]bool{}
	for _, record := range records {
		for _, name := range record.dataFiles() {
			needed[name] = true
		}
	}
	return needed
}

// Drift is how a repository's files differ from a build.
type Drift struct {
	// Changed is true if indexing would make another build. The counts are of text files.
	Changed                  bool
	Added, Modified, Removed int
}

// Compare finds how the files differ from a build, and stores nothing.
func (s Store) Compare(ctx context.Context, pool *Pool, record *Record) (Drift, error) {
	segments, whole := s.held(record)
	if _, err := s.Lockfiles(record); err != nil || !whole {
		return Drift{}, segment.ErrDamaged
	}
	t, err := s.walk(ctx, record.Settings)
	if err != nil {
		return Drift{}, err
	}
	deps, err := s.inventoryOf(ctx, t, record)
	if err != nil {
		return Drift{}, err
	}
	if err := pool.hash(ctx, t, func(f *file) bool { return f.content == unread }); err != nil {
		return Drift{}, err
	}
	held := byPath(segments)
	drift := Drift{Changed: t.describe(deps).ID != record.ID, Removed: len(held)}
	for _, f := range t.files {
		if f.content != textContent {
			continue
		}
		hash, isHeld := held[f.path]
		if !isHeld {
			drift.Added++
			continue
		}
		if drift.Removed--; hash != f.hash {
			drift.Modified++
		}
	}
	return drift, nil
}
