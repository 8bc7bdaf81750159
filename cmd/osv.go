package cmd

import (
	"cmp"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/config"
	"github.com/larder-cli/larder/pkg/osv"
)

func newOSVGroup(*app) *cobra.Command {
	return newGroup("osv", "Look up advisories and scan for vulnerable packages", `  larder osv sync npm
  larder osv scan .
  larder osv query pkg:npm/lodash@4.17.20
  larder osv get CVE-2021-23337`)
}

// osvClient returns the client that the settings describe.
func (a *app) osvClient() *osv.Client {
	opts := osv.Options{
		Fetcher: a.fetcher,
		API:     config.OSVAPI.Get(a.settings),
		// A setting of 0 means no time, which the package spells as a negative one.
		TTL:      cmp.Or(config.OSVTTL.Get(a.settings), -1),
		Grace:    cmp.Or(config.OSVGrace.Get(a.settings), -1),
		MaxAge:   config.OSVMaxAge.Get(a.settings),
		Progress: a.ui.Progress(),
	}
	opts.Server, opts.Token = a.teamServer()
	if config.OSVFeed.IsSet(a.settings) {
		opts.Feed = config.OSVFeed.Get(a.settings)
	}
	return osv.New(a.cache, opts)
}

// osvSourceFlags are the flags of every command that checks packages.
type osvSourceFlags struct {
	advisories string
}

func (f *osvSourceFlags) add(command *cobra.Command) {
	command.Flags().StringVar(&f.advisories, "advisories", "", "use only the OSV records in this directory or zip `path`, and leave the cache untouched")
	config.OSVMaxAge.AddFlag(command.Flags(), "max-age", "")
}

func (f *osvSourceFlags) checker(a *app) (osv.Checker, error) {
	if f.advisories == "" {
		return a.osvClient(), nil
	}
	advisories, err := osv.OpenAdvisories(f.advisories)
	if err != nil {
		return nil, err
	}
	advisories.MaxAge = config.OSVMaxAge.Get(a.settings)
	return advisories, nil
}
