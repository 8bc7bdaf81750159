package cmd

import (
	"context"
	"os"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/pkg/bundle"
)

func newProvAttachCommand(a *app) *cobra.Command {
	var image bundle.Image
	var density bundle.Density
	command := &cobra.Command{
		Use:   "attach KEY IMAGE",
		Short: "Push a signed decision as an OCI referrer of an image",
		Long: `Push a decision bundle to an image's registry, as a referrer of the image.
IMAGE starts with the registry's host. Registries without the referrers API get
the fallback tag. The credentials are those of 'docker login'. 'prov import
--image' finds the decision again.

The bundle is signed with --key, over the decision and the image's digest. No
key is needed for a decision of 'prov eval --key FILE --artifact IMAGE_DIGEST'.`,
		Example: exampleDecision + `
  larder prov keygen release
  larder prov attach "$key" registry.example.org/team/app:1.2 --key release.key`,
		Args:              cobra.ExactArgs(2),
		ValidArgsFunction: completeKeys(a),
		RunE: func(command *cobra.Command, args []string) error {
			image.Name, image.DockerConfig = args[1], dockerConfig()
			return runProvAttach(command.Context(), a, args[0], image, density)
		},
	}
	addDensityFlag(command, &density, bundle.Strict)
	addKeyFlag(command)
	addPlainHTTPFlag(command, &image)
	return command
}

func addPlainHTTPFlag(command *cobra.Command, image *bundle.Image) {
	command.Flags().BoolVar(&image.PlainHTTP, "plain-http", false, "reach the registry without TLS; one on loopback needs no flag")
}

// dockerConfig returns where Docker keeps its credentials, or "" if there is no telling.
func dockerConfig() string {
	dir := os.Getenv("DOCKER_CONFIG")
	if dir == "" {
		home, err := os.UserHomeDir()
		if err != nil {
			return ""
		}
		dir = filepath.Join(home, ".docker")
	}
	return filepath.Join(dir, "config.json")
}

func runProvAttach(ctx context.Context, a *app, veriKey string, image bundle.Image, density bundle.Density) error {
	key, err := a.provClient().Resolve(ctx, veriKey)
	if err != nil {
		return err
	}
	signingKey, err := a.signingKey()
	if err != nil {
		return err
	}
	attachment, err := a.bundleClient().Attach(ctx, key, image, bundle.DecisionOptions{Density: density, Key: signingKey})
	if err != nil {
		return err
	}
	if a.json {
		return a.ui.JSON(attachment)
	}
	a.printAttachment(*attachment)
	return nil
}

func (a *app) printAttachment(attachment bundle.Attachment) {
	a.printBundleCard(attachment.Report,
		term.Field{Label: "image", Value: term.Text(attachment.Image)},
		term.Field{Label: "referrer", Value: term.Text(attachment.Referrer)})
}
