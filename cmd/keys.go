package cmd

import (
	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/config"
	"github.com/larder-cli/larder/pkg/attest"
	"github.com/larder-cli/larder/pkg/fault"
)

// addKeyFlag adds --key, which [app.signingKey] reads.
func addKeyFlag(command *cobra.Command) {
	config.SigningKey.AddFlag(command.Flags(), "key", "")
}

// signingKey returns the key of --key or its setting, or nil where there is none.
func (a *app) signingKey() (*attest.PrivateKey, error) {
	path := config.SigningKey.Get(a.settings)
	if path == "" {
		return nil, nil
	}
	return attest.LoadPrivateKey(path)
}

// addSignFlags adds --sign and --key, which [app.keyIfAsked] reads.
func addSignFlags(command *cobra.Command) {
	command.Flags().Bool("sign", false, "sign with --key, or with the key of the setting keys.signing")
	addKeyFlag(command)
}

// keyIfAsked returns nil unless --sign or --key was given.
func (a *app) keyIfAsked(command *cobra.Command) (*attest.PrivateKey, error) {
	if sign, _ := command.Flags().GetBool("sign"); !sign && !command.Flags().Changed("key") {
		return nil, nil
	}
	return a.requiredKey()
}

func (a *app) requiredKey() (*attest.PrivateKey, error) {
	key, err := a.signingKey()
	if err == nil && key == nil {
		err = fault.Invalid.Errorf("there is no key to sign with").
			WithHint("pass --key FILE; `larder prov keygen NAME` makes one")
	}
	return key, err
}

// trustFlag holds the files of --trust.
type trustFlag struct{ files []string }

func addTrustFlag(command *cobra.Command) *trustFlag {
	trust := &trustFlag{}
	command.Flags().StringArrayVar(&trust.files, "trust", nil, "public key `file` to trust (PEM; repeatable)")
	return trust
}

// load returns the keys of --trust, else those of its setting, else none.
func (t *trustFlag) load(a *app) (attest.Keyring, error) {
	if configured := config.TrustedKeys.Get(a.settings); len(t.files) == 0 && configured != "" {
		return attest.LoadKeyring(configured)
	}
	return attest.LoadKeyring(t.files...)
}
