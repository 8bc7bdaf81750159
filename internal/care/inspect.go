package care

import (
	"context"
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
)

// Tally counts things and their bytes.
type Tally struct {
	Count int   `json:"count"`
	Size  int64 `json:"size"`
}

func (t *Tally) add(size int64) {
	t.Count++
	t.Size += size
}

// Summary is one area at a glance.
type Summary struct {
	Area    string `json:"area"`
	Entries Tally  `json:"entries"`
	// Kinds divides the entries by [cache.Entry.Kind].
	Kinds map[string]Tally `json:"kinds"`
	// Oldest and Newest span the times that the entries were stored.
	Oldest time.Time `json:"oldestAt,omitzero"`
	Newest time.Time `json:"newestAt,omitzero"`
	// Freshness counts the entries that age by their [cache.Entry.Freshness].
	Freshness   map[string]int `json:"freshness"`
	Temporary   Tally          `json:"temporary"`
	Quarantined Tally          `json:"quarantined"`
}

// Size is all that the area takes up.
func (s Summary) Size() int64 { return s.Entries.Size + s.Temporary.Size + s.Quarantined.Size }

// Summarize describes each area. It changes nothing.
func (k *Keeper) Summarize(ctx context.Context) ([]Summary, error) {
	summaries := make([]Summary, len(k.areas))
	var errs []error
	for i, area := range k.areas {
		entries, listErr := entriesOf(ctx, area)
		found, walkErr := k.straysOf(ctx, area)
		errs = append(errs, listErr, walkErr)
		summaries[i] = summarize(area.Name(), entries, found)
	}
	return summaries, errors.Join(errs...)
}

func summarize(area string, entries []cache.Entry, found strays) Summary {
	summary := Summary{Area: area, Kinds: map[string]Tally{}, Freshness: map[string]int{}}
	for _, entry := range entries {
		summary.Entries.add(entry.Size)
		kind := summary.Kinds[entry.Kind]
		kind.add(entry.Size)
		summary.Kinds[entry.Kind] = kind
		if entry.Freshness != "" {
			summary.Freshness[entry.Freshness]++
		}
		if !entry.Stored.IsZero() && (summary.Oldest.IsZero() || entry.Stored.Before(summary.Oldest)) {
			summary.Oldest = entry.Stored
		}
		summary.Newest = later(summary.Newest, entry.Stored)
	}
	for _, file := range found.temporary {
		summary.Temporary.add(file.Size)
	}
	for _, file := range found.quarantined {
		summary.Quarantined.add(file.Size)
	}
	return summary
}

// Items lists every entry, in order of area, kind and key. It changes nothing.
func (k *Keeper) Items(ctx context.Context) ([]Item, error) {
	items := []Item{}
	var errs []error
	for _, area := range k.areas {
		entries, err := entriesOf(ctx, area)
		errs = append(errs, err)
		for _, entry := range entries {
			items = append(items, Item{Area: area.Name(), Entry: entry})
		}
	}
	return items, errors.Join(errs...)
}

// Inspection is one entry in full.
type Inspection struct {
	Item
	// Problem says what is wrong with the entry. It is empty for a sound one.
	Problem string `json:"problem,omitempty"`
	// Details are the area's own, for marshalling as JSON.
	Details any `json:"details,omitempty"`
}

// Inspect rereads the entries with this key: entries of several kinds may
// share one. It changes nothing.
func (k *Keeper) Inspect(ctx context.Context, key string) ([]Inspection, error) {
	var inspections []Inspection
	var errs []error
	for _, area := range k.areas {
		entries, err := entriesOf(ctx, area)
		errs = append(errs, err)
		for _, entry := range entries {
			if entry.Key != key {
				continue
			}
			details, err := area.Check(ctx, entry)
			inspection := Inspection{Item: Item{Area: area.Name(), Entry: entry}, Details: details}
			switch {
			case errors.Is(err, cache.ErrGone):
				continue
			case isDamage(ctx, err):
				inspection.Problem = err.Error()
			case err != nil:
				return nil, err
			}
			inspections = append(inspections, inspection)
		}
	}
	if err := errors.Join(errs...); err != nil || len(inspections) > 0 {
		return inspections, err
	}
	return nil, k.noSuchEntry(key)
}

func (k *Keeper) noSuchEntry(key string) error {
	names := k.Names()
	what := fmt.Sprintf("the key %q", key)
	if strings.Contains(key, "://") {
		what = "that URL as its key" // It may hold a secret.
	}
	area := "AREA"
	if len(names) == 1 {
		area = names[0]
	}
	return fault.No.Errorf("no entry has %s", what).WithHint("`larder cache inspect %s` lists the keys", area)
}
