// Package care looks after a whole cache: it inspects, verifies and trims it,
// and manages its quarantine. It knows each feature only as a [cache.Area].
//
// Everything here is safe beside other processes that use the cache. A method
// that meets trouble in one area goes on with the others, and returns what it
// has together with the error.
package care

import (
	"cmp"
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
)

// Keeper looks after some areas of one cache.
type Keeper struct {
	root  *cache.Root
	areas []cache.Area
}

// New returns the keeper of these areas. It does no I/O.
func New(root *cache.Root, areas ...cache.Area) *Keeper {
	return &Keeper{root: root, areas: areas}
}

// Names returns the names of the areas.
func (k *Keeper) Names() []string {
	names := make([]string, len(k.areas))
	for i, area := range k.areas {
		names[i] = area.Name()
	}
	return names
}

// Only returns a keeper of the named areas alone, or of all if none is named.
func (k *Keeper) Only(names ...string) (*Keeper, error) {
	if len(names) == 0 {
		return k, nil
	}
	for _, name := range names {
		if !slices.Contains(k.Names(), name) {
			return nil, fault.Invalid.Errorf("the cache has no area %q", name).
				WithHint("the areas are %s", strings.Join(k.Names(), ", "))
		}
	}
	unnamed := func(area cache.Area) bool { return !slices.Contains(names, area.Name()) }
	return New(k.root, slices.DeleteFunc(slices.Clone(k.areas), unnamed)...), nil
}

// Item is an entry with the name of its area.
type Item struct {
	Area string `json:"area"`
	cache.Entry
}

// identity tells an entry from the others of its area, across listings.
type identity struct{ kind, key, path string }

func identify(entry cache.Entry) identity { return identity{entry.Kind, entry.Key, entry.Path} }

// entriesOf lists an area in order of kind and key.
func entriesOf(ctx context.Context, area cache.Area) ([]cache.Entry, error) {
	entries, err := area.Entries(ctx)
	slices.SortFunc(entries, func(a, b cache.Entry) int {
		return cmp.Or(cmp.Compare(a.Kind, b.Kind), cmp.Compare(a.Key, b.Key), cmp.Compare(a.Path, b.Path))
	})
	if err != nil {
		err = fmt.Errorf("list the %s area: %w", area.Name(), err)
	}
	return entries, err
}
