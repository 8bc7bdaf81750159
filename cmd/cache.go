package cmd

import (
	"cmp"
	"slices"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/pkg/cache"
)

var registeredAreas []func(*app) cache.Area

// registerArea joins a feature's area to the cache commands. construct must do no I/O.
func registerArea(construct func(*app) cache.Area) {
	registeredAreas = append(registeredAreas, construct)
}

func init() {
	register("", func(*app) *cobra.Command {
		return newGroup("cache", "Inspect, verify, trim and carry the cache",
			`  larder cache inspect
  larder cache verify
  larder cache gc --max-age 30d --dry-run`)
	})
}

// cacheAreas returns every area, in order of name.
func (a *app) cacheAreas() []cache.Area {
	areas := make([]cache.Area, len(registeredAreas))
	for i, construct := range registeredAreas {
		areas[i] = construct(a)
	}
	slices.SortFunc(areas, func(a, b cache.Area) int { return cmp.Compare(a.Name(), b.Name()) })
	return areas
}
