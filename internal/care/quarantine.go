package care

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
)

// Held is a file or a directory in quarantine.
type Held struct {
	Area string `json:"area"`
	cache.Quarantined
	Size int64 `json:"size"`
}

// Quarantined lists what was set aside, the oldest first.
func (k *Keeper) Quarantined(ctx context.Context) ([]Held, error) {
	held := []Held{}
	var errs []error
	for _, area := range k.areas {
		found, err := k.straysOf(ctx, area)
		held, errs = append(held, found.quarantined...), append(errs, err)
	}
	slices.SortFunc(held, func(a, b Held) int { return cmp.Or(a.At.Compare(b.At), cmp.Compare(a.Path, b.Path)) })
	return held, errors.Join(errs...)
}

// FindQuarantined returns the file in quarantine that name stands for. The
// name is the path where it lies or where it belongs: in full, from the cache
// directory, or the last element alone.
func (k *Keeper) FindQuarantined(ctx context.Context, name string) (Held, error) {
	held, err := k.Quarantined(ctx)
	held = slices.DeleteFunc(held, func(file Held) bool {
		return !k.isPathOf(name, file.Path) && !k.isPathOf(name, file.Original) &&
			name != filepath.Base(file.Path) && name != filepath.Base(file.Original)
	})
	const hint = "`larder cache quarantine list` shows the path of each"
	switch {
	case len(held) == 1:
		return held[0], nil
	case len(held) > 1:
		return Held{}, fault.Invalid.Errorf("%s stands for %d files in quarantine", name, len(held)).WithHint(hint)
	case err != nil:
		return Held{}, err
	}
	return Held{}, fault.No.Errorf("%s is not in quarantine", name).WithHint(hint)
}

func (k *Keeper) isPathOf(name, path string) bool {
	absolute, err := filepath.Abs(name)
	return err == nil && absolute == path || name == path || k.root.Path(name) == path
}

// SetAside quarantines the entries that have name as their key or their path.
func (k *Keeper) SetAside(ctx context.Context, name string) ([]Held, error) {
	items, err := k.Items(ctx)
	items = slices.DeleteFunc(items, func(item Item) bool {
		return item.Key != name && (item.Path == "" || !k.isPathOf(name, item.Path))
	})
	if len(items) == 0 {
		return nil, cmp.Or(err, k.noSuchEntry(name))
	}
	var held []Held
	for _, item := range items {
		if item.Path == "" {
			return held, fault.Invalid.Errorf("the %s %s lies in a database, and has no file to set aside", item.Kind, item.Key).
				WithHint("`larder %s --help` shows the commands that remove one", item.Area)
		}
		if slices.ContainsFunc(held, func(file Held) bool { return file.Original == item.Path }) {
			continue
		}
		file, err := k.root.SetAside(item.Path)
		if err != nil {
			return held, err
		}
		size, _ := measure(file.Path)
		held = append(held, Held{Area: item.Area, Quarantined: file, Size: size})
	}
	return held, nil
}

// Restore validates a quarantined file and puts it back. It overwrites nothing.
func (k *Keeper) Restore(ctx context.Context, file Held) error {
	owner, err := k.Only(file.Area)
	if err != nil {
		return err
	}
	if err := owner.areas[0].Restore(ctx, file.Quarantined); err != nil {
		return fmt.Errorf("cannot restore %s: %w", file.Path, err)
	}
	return nil
}

// Purge deletes quarantined files for good, and returns those that it deleted.
func (k *Keeper) Purge(ctx context.Context, files ...Held) ([]Held, error) {
	// The notes go first, or a kill would leave one whose file is missing. The
	// files go in any case, since that is how room is made on a full disk.
	errs := []error{k.stopAwaiting(ctx, files)}
	var purged []Held
	for _, file := range files {
		if _, ok := cache.ParseQuarantined(file.Path); !ok {
			errs = append(errs, fault.Invalid.Errorf("%s is not in quarantine", file.Path))
		} else if err := os.RemoveAll(file.Path); err != nil {
			errs = append(errs, err)
		} else {
			purged = append(purged, file)
		}
	}
	return purged, errors.Join(errs...)
}

// awaiter is an area that keeps notes on a quarantined file in case it is restored.
type awaiter interface {
	StopAwaiting(ctx context.Context, originals []string) error
}

func (k *Keeper) stopAwaiting(ctx context.Context, files []Held) error {
	for _, area := range k.areas {
		var originals []string
		for _, file := range files {
			if file.Area == area.Name() {
				originals = append(originals, file.Original)
			}
		}
		if waiting, ok := area.(awaiter); ok && len(originals) > 0 {
			if err := waiting.StopAwaiting(ctx, originals); err != nil {
				return err
			}
		}
	}
	return nil
}
