package cmd

import (
	"context"
	"strings"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/config"
	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/prov"
	"github.com/larder-cli/larder/pkg/prov/provdb"
)

func newProvGroup(*app) *cobra.Command {
	return newGroup("prov", "Make decisions that can be proved, replayed and revoked", `  larder prov eval .
  larder prov list
  larder prov revocations`)
}

func (a *app) provLimits() prov.Limits {
	return prov.Limits{
		TTL:         config.ProvTTL.Get(a.settings),
		MaxTTL:      config.ProvMaxTTL.Get(a.settings),
		Sliding:     config.ProvSliding.Get(a.settings),
		Window:      config.ProvWindow.Get(a.settings),
		ChunkSize:   int(config.ProvChunkSize.Get(a.settings)),
		MaxChunks:   config.ProvMaxChunks.Get(a.settings),
		EvidenceCap: config.ProvEvidenceCap.Get(a.settings),
	}
}

func (a *app) provOptions() prov.Options {
	return prov.Options{Limits: a.provLimits(), Checker: a.osvClient(), OpenBackend: a.openBackend, Now: a.cache.Now, Logger: a.ui.Logger()}
}

// provOpener is [provdb.Open] or [provdb.Create].
type provOpener func(context.Context, *cache.Root) (*provdb.DB, error)

// withDecisions runs use on the cache's decisions. If their file proves to be
// damaged and is set aside, use runs once more, so it must print nothing.
func withDecisions[T any](ctx context.Context, a *app, open provOpener, opts prov.Options, use func(*prov.Service) (T, error)) (T, error) {
	attempt := func() (result T, err error) {
		db, err := open(ctx, a.cache)
		if err != nil {
			return result, err
		}
		defer db.Close() //nolint:errcheck // Every write was durable when it returned.
		return use(prov.New(db, opts))
	}
	result, err := attempt()
	if provdb.Recover(a.cache, err) {
		return attempt()
	}
	return result, err
}

// provRemote returns the client of a larder server, with the token that is meant for it.
func (a *app) provRemote(url string) *prov.Remote {
	return prov.NewRemote(a.fetcher, url, config.TokenFor(a.settings, url))
}

// completeKeys offers the VeriKeys in the cache as the first argument.
func completeKeys(a *app) cobra.CompletionFunc {
	return func(command *cobra.Command, args []string, typed string) (keys []cobra.Completion, _ cobra.ShellCompDirective) {
		if len(args) > 0 {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		for _, record := range recordsToComplete(a, command, typed) {
			if key := string(record.Decision.VeriKey); strings.HasPrefix(key, typed) {
				keys = append(keys, cobra.CompletionWithDesc(key, string(record.Verdict)+", "+string(record.Status(a.cache.Now()))))
			}
		}
		return keys, cobra.ShellCompDirectiveNoFileComp
	}
}

// recordsToComplete returns the first decisions whose keys come after what was typed.
func recordsToComplete(a *app, command *cobra.Command, typed string) []*prov.Record {
	const most = 200
	if a.configure(command) != nil {
		return nil
	}
	records, _ := withDecisions(command.Context(), a, provdb.Open, prov.Options{}, func(s *prov.Service) ([]*prov.Record, error) {
		return s.Store().List(command.Context(), prov.Filter{After: prov.Hash(typed), Limit: most, Damaged: func(prov.Hash) {}})
	})
	return records
}
