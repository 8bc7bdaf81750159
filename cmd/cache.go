package cmd

import (
	"cmp"
	"context"
	"slices"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/cache/care"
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

func (a *app) keeperOfAll() *care.Keeper { return care.New(a.cache, a.cacheAreas()...) }

// keeper looks after the named areas, or all if none is named.
func (a *app) keeper(areas ...string) (*care.Keeper, error) {
	return a.keeperOfAll().Only(areas...)
}

// completeFromCache completes with values that list reads from the cache.
func (a *app) completeFromCache(list func(ctx context.Context, args []string) []string) cobra.CompletionFunc {
	return func(command *cobra.Command, args []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
		if err := a.configure(command); err != nil {
			return nil, cobra.ShellCompDirectiveError
		}
		return list(command.Context(), args), cobra.ShellCompDirectiveNoFileComp
	}
}

func (a *app) areaNames(context.Context, []string) []string {
	return a.keeperOfAll().Names()
}

// areaThenKey offers the areas, and then the keys of the one chosen.
func (a *app) areaThenKey(ctx context.Context, args []string) []string {
	if len(args) == 0 {
		return a.areaNames(ctx, args)
	}
	keeper, err := a.keeper(args[0])
	if err != nil || len(args) > 1 {
		return nil
	}
	items, _ := keeper.Items(ctx) // What could be listed is still worth offering.
	keys := make([]string, len(items))
	for i, item := range items {
		keys[i] = term.Clean(item.Key)
	}
	return keys
}
