package cmd

import (
	"fmt"
	"io"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/pkg/bundle"
	"github.com/larder-cli/larder/pkg/cache"
)

func newProvExportCommand(a *app) *cobra.Command {
	var veriKey, output string
	var opts bundle.DecisionOptions
	command := &cobra.Command{
		Use:   "export --verikey KEY",
		Short: "Write a decision and its evidence as a bundle",
		Long: `Write a decision as a bundle, for 'prov import' in another cache.

  lite      the decision and its proof root, about 2 KB
  standard  and the first 192 KiB of evidence
  strict    and all the evidence, so that it always replays

It exits 1 for an unknown key, 3 if evidence is missing, and 4 if the decision
or the signing key is revoked.`,
		Example: exampleDecision + `
  larder prov keygen exporter
  larder prov export --verikey "$key" --density strict --sign --key exporter.key --output app.bundle`,
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(command *cobra.Command, _ []string) error {
			key, err := a.provClient().Resolve(command.Context(), veriKey)
			if err != nil {
				return err
			}
			if opts.Key, err = a.keyIfAsked(command); err != nil {
				return err
			}
			if output == "" {
				output = standardStream
				if a.ui.IsTerminal() || a.json {
					output = fmt.Sprintf("%.12s-%s.bundle", key.Hex(), cache.NormKey(string(opts.Density)))
				}
			}
			return a.writeBundle(output, func(out io.Writer, _ string) (*bundle.Report, error) {
				return a.bundleClient().ExportDecision(command.Context(), out, key, opts)
			})
		},
	}
	command.Flags().StringVar(&veriKey, "verikey", "", "VeriKey of the decision, as a `hash`")
	command.Flags().StringVarP(&output, "output", "o", "", "`file` to write, or - for stdout (default: stdout in a pipe, else a file named after the key)")
	addDensityFlag(command, &opts.Density, bundle.Standard)
	addSignFlags(command)
	_ = command.MarkFlagRequired("verikey")
	_ = command.RegisterFlagCompletionFunc("verikey", completeKeys(a))
	return command
}

// exampleDecision begins the examples that need a decision.
const exampleDecision = `  larder prov eval examples/app --advisories examples/advisories
  key=$(larder prov list | head -n 1 | cut -f 1)`

func addDensityFlag(command *cobra.Command, density *bundle.Density, preset bundle.Density) {
	command.Flags().StringVar((*string)(density), "density", string(preset), "`level` of evidence to carry: lite, standard or strict")
	var names []string
	for _, known := range bundle.Densities() {
		names = append(names, string(known))
	}
	_ = command.RegisterFlagCompletionFunc("density", cobra.FixedCompletions(names, cobra.ShellCompDirectiveNoFileComp))
}
