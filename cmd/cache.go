package cmd

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/internal/care"
	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/prov"
	"github.com/larder-cli/larder/pkg/server"
)

func newCacheGroup(*app) *cobra.Command {
	return newGroup("cache", "Inspect, verify, trim and carry the cache",
		`  larder cache inspect
  larder cache verify
  larder cache gc --max-age 30d --dry-run`)
}

// cacheAreas returns every area, in order of name.
func (a *app) cacheAreas() []cache.Area {
	return []cache.Area{
		a.bundleClient().Area(), a.downloader().Area(), a.fedClient().Area(), a.memoClient().Area(),
		a.osvClient().Area(), prov.New(a.cache, prov.Options{}).Area(), server.Area(a.cache),
	}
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
