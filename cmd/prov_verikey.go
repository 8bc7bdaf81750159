package cmd

import (
	"errors"
	"fmt"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/config"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/prov"
)

type provVeriKeyFlags struct {
	source, sbom, policy, at string
	vex, signers             []string
}

func newProvVeriKeyCommand(a *app) *cobra.Command {
	var f provVeriKeyFlags
	command := &cobra.Command{
		Use:   "verikey --source HASH --sbom HASH --policy HASH",
		Short: "Compute a VeriKey from the hashes of its parts",
		Long: `Print the key under which a decision on these parts is kept: the SHA-256 of

  v1|SOURCE|SBOM|VEX SET|POLICY|SIGNER SET|WINDOW

A hash is 64 hex digits in either case, with or without sha256: before them.
'prov eval --json' gives the parts of a real decision as keyParts.`,
		Example: `  H=$(printf example | sha256sum | cut -c 1-64)
  larder prov verikey --source "$H" --sbom "$H" --policy "$H" --at 2025-12-24T12:34:56Z`,
		Args: cobra.NoArgs,
		RunE: func(*cobra.Command, []string) error { return runProvVeriKey(a, &f) },
	}
	flags := command.Flags()
	flags.StringVar(&f.source, "source", "", "`hash` of the artifact")
	flags.StringVar(&f.sbom, "sbom", "", "`hash` of the SBOM")
	flags.StringVar(&f.policy, "policy", "", "`hash` of the policy")
	flags.StringArrayVar(&f.vex, "vex", nil, "`hash` of a VEX document (repeatable)")
	flags.StringArrayVar(&f.signers, "signer", nil, "`fingerprint` of a signer (repeatable)")
	flags.StringVar(&f.at, "at", "", "RFC 3339 `time` within the window (default: now)")
	for _, name := range []string{"source", "sbom", "policy"} {
		_ = command.MarkFlagRequired(name)
	}
	for _, name := range []string{"source", "sbom", "policy", "vex", "signer", "at"} {
		_ = command.RegisterFlagCompletionFunc(name, cobra.NoFileCompletions)
	}
	return command
}

func runProvVeriKey(a *app, f *provVeriKeyFlags) error {
	var errs []error
	parse := func(flag string, texts ...string) []prov.Hash {
		hashes := make([]prov.Hash, len(texts))
		for i, text := range texts {
			var err error
			if hashes[i], err = prov.ParseHash(text); err != nil {
				errs = append(errs, fmt.Errorf("--%s: %w", flag, err))
			}
		}
		return hashes
	}
	at := a.cache.Now()
	if f.at != "" {
		var err error
		if at, err = time.Parse(time.RFC3339, strings.ToUpper(f.at)); err != nil {
			errs = append(errs, fault.Invalid.Errorf("--at: %.60q is not a time", f.at).WithHint("write it as 2025-12-24T12:00:00Z"))
		}
	}
	parts := prov.KeyParts{
		Source: parse("source", f.source)[0], SBOM: parse("sbom", f.sbom)[0], VEX: parse("vex", f.vex...), Policy: parse("policy", f.policy)[0],
		Signers: parse("signer", f.signers...), Window: prov.WindowOf(at, config.ProvWindow.Get(a.settings)),
	}
	if err := errors.Join(errs...); err != nil {
		return err
	}
	if a.json {
		return a.ui.JSON(struct {
			VeriKey       prov.Hash     `json:"veriKey"`
			Preimage      string        `json:"preimage"`
			VEXSetHash    prov.Hash     `json:"vexSetHash"`
			SignerSetHash prov.Hash     `json:"signerSetHash"`
			KeyParts      prov.KeyParts `json:"keyParts"`
		}{parts.VeriKey(), parts.Preimage(), parts.VEXSetHash(), parts.SignerSetHash(), parts})
	}
	a.ui.Printf("%s\n", parts.VeriKey())
	return nil
}
