package cmd

import (
	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/config"
	"github.com/larder-cli/larder/pkg/prov"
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
	return prov.Options{
		Limits: a.provLimits(), Checker: a.osvClient(), Fetcher: a.fetcher, Logger: a.ui.Logger(),
		Token:    func(server string) string { return config.TokenFor(a.settings, server) },
		ChunksAt: func(path string) prov.ChunkSource { return a.bundleClient().ChunksAt(path) },
	}
}

func (a *app) provClient() *prov.Client { return prov.New(a.cache, a.provOptions()) }

// completeKeys offers the VeriKeys in the cache as the first argument.
func completeKeys(a *app) cobra.CompletionFunc {
	return func(command *cobra.Command, args []string, typed string) (keys []cobra.Completion, _ cobra.ShellCompDirective) {
		if len(args) > 0 {
			return nil, cobra.ShellCompDirectiveNoFileComp
		}
		for _, record := range recordsToComplete(a, command, typed) {
			keys = append(keys, cobra.CompletionWithDesc(string(record.Decision.VeriKey), string(record.Verdict)+", "+string(record.Status(a.cache.Now()))))
		}
		return keys, cobra.ShellCompDirectiveNoFileComp
	}
}

// recordsToComplete returns the first decisions whose keys start with what was typed.
func recordsToComplete(a *app, command *cobra.Command, typed string) []*prov.Record {
	const most = 200
	if a.configure(command) != nil {
		return nil
	}
	records, _ := a.provClient().Find(command.Context(), typed, most)
	return records
}
