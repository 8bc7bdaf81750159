package cmd

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"io"
	"os"
	"path/filepath"
	"time"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/config"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/prov"
)

type provEvalFlags struct {
	source   osvSourceFlags
	triage   triageFlags
	trust    *trustFlag
	artifact string
	noCache  bool
}

func newProvEvalCommand(a *app) *cobra.Command {
	var f provEvalFlags
	command := &cobra.Command{
		Use:   "eval [PATH]",
		Short: "Decide whether a project passes its policy, and keep the proof",
		Long: `Look up the decision on a project, and on a miss scan it, apply the policy and
store the decision with its evidence. PATH is what 'osv scan' takes.

The decision's VeriKey is the hash of the packages, the policy, the VEX, the
reachability analysis, the artifact, the signer set (--key and --trust) and the
time window. Other advisories, an ignore rule that ran out or a revocation void
a hit. A decision on --server is a hit only if a key of the signer set signed it.

The exit code is 0 for a pass and 1 for a fail. A scan that is not whole exits 2
or 3 and stores nothing, and a revoked signer or policy exits 4.`,
		Example: `  larder prov eval .
  larder prov eval . --policy policy.yaml --vex app.openvex.json --key release.key
  larder prov eval sbom.cdx.json --artifact app.tar.gz --json`,
		Args: cobra.MaximumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			return runProvEval(command.Context(), a, &f, append(args, ".")[0])
		},
	}
	f.source.add(command)
	f.triage.add(command)
	f.trust = addTrustFlag(command)
	addKeyFlag(command)
	flags := command.Flags()
	flags.StringVar(&f.artifact, "artifact", "", "`file` or SHA-256 digest of what was built, which the decision is then about")
	flags.BoolVar(&f.noCache, "no-cache", false, "evaluate even if a decision answers, and store the new one")
	config.Server.AddFlag(flags, "server", "")
	return command
}

func runProvEval(ctx context.Context, a *app, f *provEvalFlags, path string) (err error) {
	if f.noCache && !config.ProvAllowBypass.Get(a.settings) {
		return fault.Invalid.Errorf("--no-cache is not allowed: provcache.allowCacheBypass is false").WithHint("leave the flag out, or change the setting")
	}
	opts := a.provOptions()
	if opts.Checker, err = f.source.checker(a); err != nil {
		return err
	}
	request, err := f.request(ctx, a, path)
	if err != nil {
		return err
	}
	result, err := prov.New(a.cache, opts).Eval(ctx, request)
	if err != nil {
		return err
	}
	return printEvaluation(a, result)
}

func (f *provEvalFlags) request(ctx context.Context, a *app, path string) (request *prov.Request, err error) {
	request = &prov.Request{Dir: path, NoCache: f.noCache, KeyCreated: modifiedAt(config.SigningKey.Get(a.settings))}
	if info, err := os.Stat(path); err != nil || !info.IsDir() {
		request.Dir = filepath.Dir(path)
	}
	if request.Key, err = a.signingKey(); err != nil {
		return nil, err
	}
	if request.Trusted, err = f.trust.load(a); err != nil {
		return nil, err
	}
	if request.Artifact, err = artifactDigest(f.artifact); err != nil {
		return nil, err
	}
	request.Server = config.Server.Get(a.settings)
	inv, found, err := f.triage.collect(ctx, a, []string{path})
	if err != nil {
		return nil, err
	}
	request.Inventory, request.Policies, request.VEX = inv, found.Policies, found.VEX
	request.VEXProducts, request.Reachability = found.VEXProducts, found.Reachability
	for i, policy := range found.Policies {
		if at := modifiedAt(policy.Path); i == 0 || at.Before(request.PolicyUpdated) {
			request.PolicyUpdated = at
		}
	}
	// One file is the policy's lasting name. Several are known by the directory that they were found in.
	switch {
	case len(found.Policies) > 1:
		request.PolicyPath, err = filepath.Abs(request.Dir)
	case !request.PolicyUpdated.IsZero():
		request.PolicyPath, err = filepath.Abs(found.Policies[0].Path)
	}
	return request, err
}

// modifiedAt returns zero for anything but a regular file.
func modifiedAt(path string) time.Time {
	if info, err := os.Stat(path); err == nil && info.Mode().IsRegular() {
		return info.ModTime()
	}
	return time.Time{}
}

// artifactDigest takes a digest as it is, and hashes a file.
func artifactDigest(artifact string) (prov.Hash, error) {
	if digest, err := prov.ParseHash(artifact); err == nil || artifact == "" {
		return digest, nil
	}
	digest := sha256.New()
	file, err := os.Open(artifact)
	if err == nil {
		defer file.Close()
		_, err = io.Copy(digest, file)
	}
	if err != nil {
		return "", fault.Invalid.Errorf("--artifact: %w", err).WithHint("name a file, or give its digest as sha256: and 64 hex digits")
	}
	return prov.ParseHash(hex.EncodeToString(digest.Sum(nil)))
}
