package cmd

import (
	"context"

	"github.com/spf13/cobra"
)

func newProvVerifyCommand(a *app) *cobra.Command {
	var input string
	command := &cobra.Command{
		Use:   "verify --input FILE",
		Short: "Check a bundle, and change nothing",
		Long: `Check a decision bundle or a cache bundle: every checksum and Merkle proof, its
signature, and that this cache has revoked neither its signer nor its decision.

With trusted keys, one of them must have signed it. With none, this shows only
that the bundle is intact, not who made it. It exits 4 if a check fails.`,
		Example: `  larder prov keygen checker
  larder osv sync --from examples/advisories
  larder cache export --output feeds.bundle --sign --key checker.key
  larder prov verify --input feeds.bundle --trust checker.pub`,
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
	}
	addInputFlag(command, &input)
	_ = command.MarkFlagRequired("input")
	trust := addTrustFlag(command)
	command.RunE = func(command *cobra.Command, _ []string) error {
		return runProvVerify(command.Context(), a, input, trust)
	}
	return command
}

func runProvVerify(ctx context.Context, a *app, input string, trust *trustFlag) error {
	keys, err := trust.load(a)
	if err != nil {
		return err
	}
	file, release, err := a.openBundle(input)
	if err != nil {
		return err
	}
	defer release()
	report, err := a.bundleClient().Verify(ctx, file, keys)
	if err != nil {
		return err
	}
	if !report.Trusted {
		a.ui.Warnf("the bundle is intact, but without --trust nothing shows who made it")
	}
	return a.printBundle(file.Name, report)
}
