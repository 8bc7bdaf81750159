package care_test

import (
	"context"
	"slices"
	"strconv"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/larder-cli/larder/internal/care"
	"github.com/larder-cli/larder/internal/testkit"
	"github.com/larder-cli/larder/pkg/cache"
)

// shelf is an area in memory. It refuses to remove its entries of the kind "busy".
type shelf struct {
	cache.Area
	name    string
	entries []cache.Entry
}

func (s *shelf) Name() string   { return s.name }
func (s *shelf) Dirs() []string { return nil }

func (s *shelf) Entries(context.Context) ([]cache.Entry, error) { return slices.Clone(s.entries), nil }

func (s *shelf) Remove(_ context.Context, entries []cache.Entry) ([]cache.Entry, error) {
	entries = slices.DeleteFunc(entries, func(entry cache.Entry) bool { return entry.Kind == "busy" })
	s.entries = slices.DeleteFunc(s.entries, func(entry cache.Entry) bool { return slices.Contains(entries, entry) })
	return entries, nil
}

func drawShelf(t *rapid.T, name string, now time.Time) *shelf {
	s := &shelf{name: name}
	for i := range rapid.IntRange(0, 12).Draw(t, "entries") {
		s.entries = append(s.entries, cache.Entry{
			Key:       strconv.Itoa(i),
			Kind:      rapid.SampledFrom([]string{"idle", "idle", "busy"}).Draw(t, "kind"),
			Size:      rapid.Int64Range(1, 100).Draw(t, "size"),
			LastUsed:  now.Add(-time.Duration(rapid.IntRange(0, 100).Draw(t, "age"))),
			Retention: rapid.SampledFrom([]cache.Retention{cache.Evictable, cache.Imported, cache.Superseded, cache.Pinned}).Draw(t, "retention"),
		})
	}
	return s
}

// evictedForSize returns the latest use and the largest size among what went for lack of room.
func evictedForSize(collection care.Collection) (lastUsed time.Time, largest int64) {
	for _, removal := range collection.Removed {
		if removal.Cause != care.OverSize {
			continue
		}
		largest = max(largest, removal.Size)
		if removal.LastUsed.After(lastUsed) {
			lastUsed = removal.LastUsed
		}
	}
	return lastUsed, largest
}

func TestCollectRemovesWhatTheLimitsCallForAndNoMore(t *testing.T) {
	now := time.Now()
	root := cache.New(t.TempDir(), cache.Options{Now: func() time.Time { return now }})
	testkit.Property(t, func(t *rapid.T) {
		first, second := drawShelf(t, "first", now), drawShelf(t, "second", now)
		limits := care.Limits{
			MaxAge:          new(time.Duration(rapid.IntRange(0, 200).Draw(t, "max age"))),
			MaxSize:         new(rapid.Int64Range(1, 1000).Draw(t, "max size")),
			IncludeImported: rapid.Bool().Draw(t, "include imported"),
		}
		got, err := care.New(root, first, second).Collect(t.Context(), limits)
		if err != nil {
			t.Fatal(err)
		}
		evictable := func(entry cache.Entry) bool {
			return entry.Retention == cache.Evictable || entry.Retention == cache.Imported && limits.IncludeImported
		}
		for _, removal := range got.Removed {
			if !evictable(removal.Entry) && removal.Retention != cache.Superseded {
				t.Errorf("removed %+v", removal)
			}
		}
		lastEvicted, slack := evictedForSize(got)
		var remaining int64
		for _, kept := range slices.Concat(first.entries, second.entries) {
			remaining += kept.Size
			due := got.Remaining > *limits.MaxSize || now.Sub(kept.LastUsed) >= *limits.MaxAge || kept.LastUsed.Before(lastEvicted)
			if kept.Kind == "idle" && (kept.Retention == cache.Superseded || evictable(kept) && due) {
				t.Errorf("kept %+v", kept)
			}
		}
		kept := got.Kept
		if got.Remaining != remaining || kept.WithinLimits.Size+kept.InUse.Size+kept.Pinned.Size+kept.Imported.Size != remaining {
			t.Errorf("%d bytes remain, and the report says %d: %+v", remaining, got.Remaining, kept)
		}
		if slack > 0 && remaining+slack <= *limits.MaxSize {
			t.Errorf("%d bytes remain of %d allowed, so one more entry would have fitted", remaining, *limits.MaxSize)
		}
	})
}
