package care

import (
	"cmp"
	"context"
	"errors"
	"slices"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
)

// abandonedAfter is how long a temporary file must lie unwritten before its
// writer counts as dead. No writer pauses that long.
const abandonedAfter = time.Hour

// Limits say what garbage collection removes beyond abandoned temporary files
// and superseded entries, which always go.
type Limits struct {
	// MaxAge, if set, removes what has not been used for that long.
	MaxAge *time.Duration
	// MaxSize, if set, removes the least recently used until the cache fits.
	MaxSize *int64
	// IncludeImported lets the limits apply to what came across an air gap.
	IncludeImported bool
	// DryRun reports what would be removed, and changes nothing.
	DryRun bool
}

// Cause is the rule under which an entry was removed.
type Cause string

// The causes, in the order that they apply.
const (
	Abandoned  Cause = "abandoned"
	Superseded Cause = "superseded"
	Unused     Cause = "unused"
	OverSize   Cause = "over size"
)

// Removal is an entry that was removed.
type Removal struct {
	Item
	Cause Cause `json:"cause"`
}

// Kept counts what stayed, by the reason that it did.
type Kept struct {
	// WithinLimits is what no limit called for.
	WithinLimits Tally `json:"withinLimits"`
	// InUse is what was being written or used, or could not be removed.
	InUse       Tally `json:"inUse"`
	Pinned      Tally `json:"pinned"`
	Imported    Tally `json:"imported"`
	Quarantined Tally `json:"quarantined"`
}

// Collection is the outcome of garbage collection.
type Collection struct {
	DryRun  bool      `json:"dryRun"`
	Removed []Removal `json:"removed"`
	Freed   int64     `json:"freed"`
	// Remaining is the size of all that was kept.
	Remaining int64 `json:"remaining"`
	Kept      Kept  `json:"kept"`
}

// Collect removes abandoned temporary files and superseded entries, and then
// the least recently used until the limits hold.
func (k *Keeper) Collect(ctx context.Context, limits Limits) (Collection, error) {
	c := &collector{Collection: Collection{DryRun: limits.DryRun, Removed: []Removal{}}, limits: limits, now: k.root.Now(), areas: k.areas}
	for _, area := range k.areas {
		entries, listErr := entriesOf(ctx, area)
		found, walkErr := k.straysOf(ctx, area)
		c.errs = append(c.errs, listErr, walkErr)
		c.admit(area, entries, found)
	}
	slices.SortStableFunc(c.evictable, func(a, b Removal) int { return lastUse(a.Entry).Compare(lastUse(b.Entry)) })

	c.remove(ctx, c.garbage)
	// An entry that turns out to be in use stays, and the next in line goes instead.
	for batch := c.nextBatch(); len(batch) > 0; batch = c.nextBatch() {
		if c.remove(ctx, batch); c.failed || ctx.Err() != nil {
			break
		}
	}
	for _, rest := range c.evictable {
		c.Kept.WithinLimits.add(rest.Size)
	}
	return c.Collection, errors.Join(append(c.errs, ctx.Err())...)
}

type collector struct {
	Collection
	limits Limits
	now    time.Time
	areas  []cache.Area
	// garbage goes whatever the limits. evictable is in the order that it goes.
	garbage, evictable []Removal
	errs               []error
	failed             bool
}

// admit sorts what an area holds by what may happen to it.
func (c *collector) admit(area cache.Area, entries []cache.Entry, found strays) {
	propose := func(entry cache.Entry, cause Cause) Removal {
		return Removal{Item{Area: area.Name(), Entry: entry}, cause}
	}
	for _, file := range found.quarantined {
		c.Remaining += file.Size
		c.Kept.Quarantined.add(file.Size)
	}
	for _, file := range found.temporary {
		c.Remaining += file.Size
		if c.now.Sub(file.LastUsed) < abandonedAfter {
			c.Kept.InUse.add(file.Size)
		} else {
			c.garbage = append(c.garbage, propose(file, Abandoned))
		}
	}
	for _, entry := range entries {
		c.Remaining += entry.Size
		switch {
		case entry.Retention == cache.Superseded:
			c.garbage = append(c.garbage, propose(entry, Superseded))
		case entry.Retention == cache.Evictable, entry.Retention == cache.Imported && c.limits.IncludeImported:
			c.evictable = append(c.evictable, propose(entry, ""))
		case entry.Retention == cache.Imported:
			c.Kept.Imported.add(entry.Size)
		default:
			c.Kept.Pinned.add(entry.Size)
		}
	}
}

// nextBatch takes from the head of the line all that the limits call for.
func (c *collector) nextBatch() []Removal {
	size, taken := c.Remaining, 0
	for ; taken < len(c.evictable); taken++ {
		next := &c.evictable[taken]
		switch {
		case c.limits.MaxAge != nil && c.now.Sub(lastUse(next.Entry)) >= *c.limits.MaxAge:
			next.Cause = Unused
		case c.limits.MaxSize != nil && (size > *c.limits.MaxSize || *c.limits.MaxSize == 0):
			next.Cause = OverSize
		}
		if next.Cause == "" {
			break
		}
		size -= next.Size
	}
	batch := c.evictable[:taken]
	c.evictable = c.evictable[taken:]
	return batch
}

// remove hands each area all of its entries at once, so that it rewrites its index once.
func (c *collector) remove(ctx context.Context, batch []Removal) {
	for _, area := range c.areas {
		var temporary, own []Removal
		for _, next := range batch {
			switch {
			case next.Area != area.Name():
			case next.Cause == Abandoned:
				temporary = append(temporary, next)
			default:
				own = append(own, next)
			}
		}
		c.removeWith(ctx, sweep, temporary)
		c.removeWith(ctx, area.Remove, own)
	}
}

type removeFunc func(context.Context, []cache.Entry) ([]cache.Entry, error)

func (c *collector) removeWith(ctx context.Context, remove removeFunc, batch []Removal) {
	entries := make([]cache.Entry, len(batch))
	for i, next := range batch {
		entries[i] = next.Entry
	}
	if len(entries) > 0 && !c.limits.DryRun {
		var err error
		if entries, err = remove(ctx, entries); err != nil {
			if cache.IsReadOnly(err) && len(fault.Hints(err)) == 0 {
				err = fault.Incomplete.Errorf("the cache is read-only: %w", err).WithHint("run this as the user who owns it")
			}
			// Going on would evict newer entries elsewhere in the place of these.
			c.errs, c.failed = append(c.errs, err), true
		}
	}
	gone := make(map[identity]bool, len(entries))
	for _, entry := range entries {
		gone[identify(entry)] = true
	}
	for _, next := range batch {
		if !gone[identify(next.Entry)] {
			c.Kept.InUse.add(next.Size)
			continue
		}
		c.Removed = append(c.Removed, next)
		c.Freed += next.Size
		c.Remaining -= next.Size
	}
}

func lastUse(entry cache.Entry) time.Time { return cmp.Or(entry.LastUsed, entry.Stored) }
