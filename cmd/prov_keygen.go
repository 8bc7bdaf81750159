package cmd

import (
	"os"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/pkg/attest"
	"github.com/larder-cli/larder/pkg/fault"
)

type keygenResult struct {
	Fingerprint string `json:"fingerprint"`
	PrivateKey  string `json:"privateKey"`
	PublicKey   string `json:"publicKey"`
}

func newProvKeygenCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "keygen NAME",
		Short: "Make a key pair for signing decisions and bundles",
		Long: `Write an Ed25519 key pair as NAME.key and NAME.pub, and print its fingerprint.

NAME.key signs (--key) and only its owner can read it. NAME.pub is what others
trust (--trust). The fingerprint is what 'prov invalidate --by signer' takes.
Ed25519 and P-256 keys made by openssl work as well.`,
		Example:           "  larder prov keygen release",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              func(_ *cobra.Command, args []string) error { return runProvKeygen(a, args[0]) },
	}
}

func runProvKeygen(a *app, name string) error {
	if name == "" || os.IsPathSeparator(name[len(name)-1]) {
		return fault.Invalid.Errorf("%q is no name for a key", name).WithHint("end it with a file name, as in keys/release")
	}
	key, err := attest.GenerateKey()
	if err != nil {
		return err
	}
	result := keygenResult{Fingerprint: key.Fingerprint(), PrivateKey: name + ".key", PublicKey: name + ".pub"}
	if err := key.Save(result.PrivateKey, result.PublicKey); err != nil {
		return err
	}
	if a.json {
		return a.ui.JSON(result)
	}
	a.ui.Notef("wrote %s, to keep secret, and %s, to hand out", result.PrivateKey, result.PublicKey)
	a.ui.Printf("%s\n", result.Fingerprint)
	return nil
}
