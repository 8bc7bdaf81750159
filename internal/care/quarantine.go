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
	var purged []Held
	var errs []error
	for _, file := range files {
		if _, ok := cache.ParseQuarantined(file.Path); !ok {
			errs = append(errs, fault.Invalid.Errorf("%s is not in quarantine", file.Path))
		} else if err := os.RemoveAll(file.Path); err != nil {
			errs = append(errs, err)
		} else {
			purged = append(purged, file)
		}
	}
	for _, area := range k.areas {
		errs = append(errs, forget(ctx, area, purged))
	}
	return purged, errors.Join(errs...)
}

// forget repairs the entries that were waiting for a purged file to come back.
func forget(ctx context.Context, area cache.Area, purged []Held) error {
	lost := map[string]bool{}
	for _, file := range purged {
		if _, err := os.Lstat(file.Original); file.Area == area.Name() && cache.IsAbsent(err) {
			lost[file.Original] = true
		}
	}
	if len(lost) == 0 {
		return nil
	}
	entries, err := entriesOf(ctx, area)
	v := verifier{area: area, errs: []error{err}}
	for _, entry := range entries {
		if lost[entry.Path] {
			v.repair(ctx, entry)
		}
	}
	return errors.Join(v.errs...)
}
