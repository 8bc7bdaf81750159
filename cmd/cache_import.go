package cmd

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/pkg/bundle"
)

type cacheImportFlags struct {
	input string
	trust *trustFlag
	opts  bundle.CacheImportOptions
}

func newCacheImportCommand(a *app) *cobra.Command {
	var flags cacheImportFlags
	command := &cobra.Command{
		Use:   "import --input FILE",
		Short: "Take in a bundle of feeds, downloads and decisions",
		Long: `Check a bundle of 'cache export', then take all of it or nothing. The data keeps
the age that it had on the other side.

It exits 4 if the bundle is damaged, if no trusted key signed it, or if its signer
is revoked. It exits 2 for a delta whose base is missing, and for a feed that is
older than the one held.`,
		Example: `  larder prov keygen outside
  larder osv sync --from examples/advisories
  larder cache export --output all.bundle --sign --key outside.key
  larder --cache-dir inside cache import --input all.bundle --trust outside.pub`,
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              func(command *cobra.Command, _ []string) error { return runCacheImport(command.Context(), a, flags) },
	}
	addInputFlag(command, &flags.input)
	flags.trust = addTrustFlag(command)
	command.Flags().BoolVar(&flags.opts.AllowOlder, "allow-older", false, "accept a feed that is older than the one held")
	command.Flags().BoolVar(&flags.opts.AllowUnsigned, "allow-unsigned", false, "accept a bundle without a trusted signature; answers from its data say so")
	_ = command.MarkFlagRequired("input")
	return command
}

func runCacheImport(ctx context.Context, a *app, flags cacheImportFlags) (err error) {
	if flags.opts.Trust, err = flags.trust.load(a); err != nil {
		return err
	}
	file, release, err := a.openBundle(flags.input)
	if err != nil {
		return err
	}
	defer release()
	report, err := a.bundleClient().ImportCache(ctx, file, flags.opts)
	if err != nil {
		return err
	}
	if !report.Trusted {
		a.ui.Warnf("no trusted key signed the bundle, so its data is marked as unsigned")
	}
	return a.printBundle(file.Name, report)
}
