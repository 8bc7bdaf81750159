package cmd

import (
	"cmp"
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/pkg/bundle"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/prov"
)

type provImportFlags struct {
	input, backend string
	image          bundle.Image
	lazy           bool
	trust          *trustFlag
}

func newProvImportCommand(a *app) *cobra.Command {
	var flags provImportFlags
	command := &cobra.Command{
		Use:   "import (--input FILE | --image IMAGE)",
		Short: "Take in a decision from a bundle or an image",
		Long: `Check a decision bundle as 'prov verify' does, then take all of it or nothing.

With trusted keys, a bundle that none of them signed exits 4. With none, the
decision is kept as an untrusted record: it replays, but it is never a hit for
'prov eval' and replaces nothing.

--image takes the decisions that 'prov attach' has pushed, and exits 1 if there
are none. --lazy-fetch remembers a backend, from which the chunks that the
bundle lacks are fetched, and verified, when they are needed.`,
		Example: exampleDecision + `
  larder prov keygen sender
  larder prov export --verikey "$key" --density strict --sign --key sender.key --output app.bundle
  larder --cache-dir auditor prov import --input app.bundle --trust sender.pub
  larder --cache-dir auditor prov replay "$key"`,
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              func(command *cobra.Command, _ []string) error { return runProvImport(command.Context(), a, flags) },
	}
	addInputFlag(command, &flags.input)
	command.Flags().StringVar(&flags.image.Name, "image", "", "take the decisions that are attached to this `image`")
	addPlainHTTPFlag(command, &flags.image)
	command.Flags().BoolVar(&flags.lazy, "lazy-fetch", false, "fetch missing chunks from --backend when they are needed")
	command.Flags().StringVar(&flags.backend, "backend", "", "a larder server's URL, another cache's directory, or a `place` with bundles (default: the setting server)")
	flags.trust = addTrustFlag(command)
	command.MarkFlagsOneRequired("input", "image")
	command.MarkFlagsMutuallyExclusive("input", "image")
	return command
}

func (f *provImportFlags) options(a *app) (opts bundle.ImportOptions, err error) {
	if f.lazy {
		server, _ := a.teamServer()
		opts.Backend = cmp.Or(f.backend, server)
	}
	if f.lazy && opts.Backend == "" || !f.lazy && f.backend != "" {
		return opts, fault.Invalid.Errorf("--lazy-fetch and --backend go together").WithHint("pass --lazy-fetch --backend URL|DIR")
	}
	opts.Trust, err = f.trust.load(a)
	return opts, err
}

func runProvImport(ctx context.Context, a *app, flags provImportFlags) error {
	opts, err := flags.options(a)
	if err != nil {
		return err
	}
	if flags.image.Name != "" {
		return importImage(ctx, a, flags.image, opts)
	}
	file, release, err := a.openBundle(flags.input)
	if err != nil {
		return err
	}
	defer release()
	report, err := a.bundleClient().ImportDecision(ctx, file, opts)
	if err != nil {
		return err
	}
	a.explainImport(report)
	return a.printBundle(file.Name, report)
}

func importImage(ctx context.Context, a *app, image bundle.Image, opts bundle.ImportOptions) error {
	image.DockerConfig = dockerConfig()
	attachments, err := a.bundleClient().ImportImage(ctx, image, opts)
	for i, attachment := range attachments {
		a.explainImport(attachment.Report)
		if !a.json {
			if i > 0 {
				a.ui.Printf("\n")
			}
			a.printAttachment(attachment)
		}
	}
	if a.json && len(attachments) > 0 {
		return errors.Join(err, a.ui.JSON(struct {
			Imported []bundle.Attachment `json:"imported"`
		}{attachments}))
	}
	return err
}

// explainImport warns where an import gives less than a decision that answers.
func (a *app) explainImport(report *bundle.Report) {
	switch {
	case report.Outcome == bundle.Conflict:
		a.ui.Warnf("the cache holds another verdict under %s, and keeps it; a new --cache-dir can take this one", report.Decision.VeriKey)
	case !report.Trusted && report.Outcome.Stored():
		a.ui.Warnf("without --trust the decision is an untrusted record: it replays, but is never a hit")
	case report.Trusted && report.Status == prov.StatusUntrusted:
		a.ui.Warnf("its exporter held the decision as an untrusted record, so it is one here too")
	case report.Status == prov.StatusExpired:
		a.ui.Notef("the decision has expired: it replays, but is never a hit")
	}
}
