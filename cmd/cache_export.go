package cmd

import (
	"context"
	"io"
	"strings"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/pkg/bundle"
)

type cacheExportFlags struct {
	output, since string
	only          []string
}

func newCacheExportCommand(a *app) *cobra.Command {
	var flags cacheExportFlags
	command := &cobra.Command{
		Use:   "export --output FILE",
		Short: "Write feeds, downloads and decisions as a bundle",
		Long: `Write the cache's feeds (osv), downloads (dl), and decisions with their evidence
and revocations (prov) as one file, for 'cache import' across an air gap.

With --since the bundle is a delta: it holds only what has changed since an
earlier bundle, and suits a cache that has imported that one.`,
		Example: `  larder prov keygen courier
  larder osv sync --from examples/advisories
  larder cache export --output monday.bundle --sign --key courier.key
  larder cache export --output tuesday.bundle --since monday.bundle --sign --key courier.key`,
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(command *cobra.Command, _ []string) error {
			key, err := a.keyIfAsked(command)
			if err != nil {
				return err
			}
			return runCacheExport(command.Context(), a, flags, bundle.CacheExportOptions{Key: key})
		},
	}
	command.Flags().StringVarP(&flags.output, "output", "o", "", "`file` to write, or - for stdout")
	command.Flags().StringSliceVar(&flags.only, "only", nil, "carry only these `areas`: osv, dl, prov")
	command.Flags().StringVar(&flags.since, "since", "", "carry only what has changed since this bundle `file`")
	addSignFlags(command)
	_ = command.MarkFlagRequired("output")
	_ = command.RegisterFlagCompletionFunc("only", completeSections)
	return command
}

// completeSections completes the last item of a list with commas.
func completeSections(_ *cobra.Command, _ []string, typed string) ([]cobra.Completion, cobra.ShellCompDirective) {
	before := typed[:strings.LastIndex(typed, ",")+1]
	var lists []cobra.Completion
	for _, section := range bundle.Sections() {
		if !strings.Contains(before, string(section)) {
			lists = append(lists, before+string(section))
		}
	}
	return lists, cobra.ShellCompDirectiveNoFileComp
}

func runCacheExport(ctx context.Context, a *app, flags cacheExportFlags, opts bundle.CacheExportOptions) error {
	for _, name := range flags.only {
		opts.Only = append(opts.Only, bundle.Section(strings.TrimSpace(name)))
	}
	if flags.since != "" {
		earlier, release, err := a.openBundle(flags.since)
		if err != nil {
			return err
		}
		defer release()
		opts.Since = &earlier
	}
	return a.writeBundle(flags.output, func(out io.Writer, tempDir string) (*bundle.Report, error) {
		opts.TempDir = tempDir
		return a.bundleClient().ExportCache(ctx, out, opts)
	})
}
