package cmd

import (
	"context"
	"errors"
	"strings"

	"github.com/spf13/cobra"
	"golang.org/x/sync/errgroup"

	"github.com/larder-cli/larder/cmd/internal/config"
	"github.com/larder-cli/larder/pkg/osv"
)

func newOSVGetCommand(a *app) *cobra.Command {
	var opts osv.GetOptions
	command := &cobra.Command{
		Use:   "get ID...",
		Short: "Show advisories by id or alias",
		Long: `Show advisories, from the cache if it has them and else from OSV.

A cached copy is fresh for osv.ttl and stale for osv.grace after that, and is
served with no request. An expired copy is revalidated, and is served with a
warning if that cannot be done. An alias, such as a CVE id, gives its records.

--json prints one line for each record. The exit code is 1 for an id that OSV
does not know, and 3 for one that could not be looked up.`,
		Example: `  larder osv get GHSA-35jh-r3h4-6jhm
  larder osv get --offline CVE-2021-23337
  larder osv get --json --max-age 2d GO-2022-0969 PYSEC-2021-66`,
		Args: cobra.MinimumNArgs(1),
		ValidArgsFunction: func(command *cobra.Command, _ []string, prefix string) ([]cobra.Completion, cobra.ShellCompDirective) {
			if a.configure(command) != nil {
				return nil, cobra.ShellCompDirectiveNoFileComp
			}
			const most = 500
			return a.osvClient().IDs(prefix, most), cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(command *cobra.Command, ids []string) error { return runOSVGet(command.Context(), a, ids, opts) },
	}
	command.Flags().BoolVar(&opts.Refresh, "refresh", false, "ask the network whatever the cache holds")
	config.OSVMaxAge.AddFlag(command.Flags(), "max-age", "")
	return command
}

type resolutionLine struct {
	osv.Resolution
	Error string `json:"error,omitempty"`
}

func runOSVGet(ctx context.Context, a *app, ids []string, opts osv.GetOptions) error {
	const atOnce = 8
	client := a.osvClient()
	resolutions := make([][]osv.Resolution, len(ids))
	var group errgroup.Group
	group.SetLimit(atOnce)
	for i, id := range ids {
		group.Go(func() error {
			resolutions[i] = client.Get(ctx, strings.TrimSpace(id), opts)
			return ctx.Err()
		})
	}
	if err := group.Wait(); err != nil {
		return err
	}

	var failures error
	cards := 0
	for _, records := range resolutions {
		for _, resolution := range records {
			failures = errors.Join(failures, resolution.Err)
			switch {
			case a.json:
				line := resolutionLine{Resolution: resolution}
				if resolution.Err != nil {
					line.Error = resolution.Err.Error()
				}
				failures = errors.Join(failures, a.ui.JSONLine(line))
			case resolution.Err == nil:
				if cards++; cards > 1 {
					a.ui.Printf("\n")
				}
				failures = errors.Join(failures, printAdvisory(a, resolution))
			}
		}
	}
	return failures
}
