package cmd

import (
	"context"
	"errors"
	"os"
	"time"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/pkg/inventory"
	"github.com/larder-cli/larder/pkg/scan"
)

// triageFlags are the flags of every command that scans paths and judges what it finds.
type triageFlags struct {
	policy, reachability string
	vex, vexProducts     []string
	noPolicy, noIgnore   bool
}

func (f *triageFlags) add(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&f.policy, "policy", "", "policy `file` to use in place of those in the scanned directories")
	flags.BoolVar(&f.noPolicy, "no-policy", false, "read no policy from the scanned directories, for code that is not trusted; implies --no-ignore")
	flags.BoolVar(&f.noIgnore, "no-ignore", false, "also enter the directories that git ignores")
	flags.StringArrayVar(&f.vex, "vex", nil, "OpenVEX, CycloneDX or CSAF `file` whose statements set findings aside (repeatable)")
	flags.StringArrayVar(&f.vexProducts, "vex-product", nil, "purl or `name` under which VEX statements know what is scanned (repeatable)")
	flags.StringVar(&f.reachability, "reachability", "", "`file` of govulncheck's JSON, which marks findings as called, imported or neither")
	_ = command.MarkFlagFilename("policy", "yaml", "yml", "toml")
	_ = command.MarkFlagFilename("vex", "json", "xml")
	_ = command.MarkFlagFilename("reachability", "json")
	_ = command.RegisterFlagCompletionFunc("vex-product", cobra.NoFileCompletions)
}

// collect reads the paths, and all that bears on their findings.
func (f *triageFlags) collect(ctx context.Context, a *app, paths []string) (*inventory.Inventory, scan.Options, error) {
	opts, err := f.readNamedFiles()
	if err != nil {
		return nil, opts, err
	}
	opts.Now, opts.Logger = time.Now(), a.ui.Logger()
	for _, document := range opts.VEX {
		if document.Statements() == 0 {
			a.ui.Warnf("%s holds no VEX statement", document.Path)
		}
	}
	inv, err := inventory.Collect(ctx, paths, inventory.Options{NoIgnore: f.noIgnore || f.noPolicy, Stdin: os.Stdin, Progress: a.ui.Progress()})
	if err != nil {
		return nil, opts, err
	}
	for _, dir := range inv.LeftOut {
		opts.Logger.Debug("left out " + dir.Path + ": " + dir.Reason)
	}
	if f.policy == "" && !f.noPolicy {
		opts.Policies, err = scan.FindPolicies(paths, inv)
	}
	for _, policy := range opts.Policies {
		opts.Logger.Debug("using the policy " + policy.Path)
	}
	return inv, opts, err
}

// readNamedFiles names every bad file at once.
func (f *triageFlags) readNamedFiles() (scan.Options, error) {
	opts := scan.Options{VEXProducts: f.vexProducts}
	var errs []error
	if f.policy != "" {
		policy, err := scan.ReadPolicy(f.policy)
		opts.Policies, errs = []*scan.Policy{policy}, append(errs, err)
	}
	for _, path := range f.vex {
		document, err := scan.ReadVEX(path)
		opts.VEX, errs = append(opts.VEX, document), append(errs, err)
	}
	if f.reachability != "" {
		analysis, err := scan.ReadReachability(f.reachability)
		opts.Reachability, errs = analysis, append(errs, err)
	}
	return opts, errors.Join(errs...)
}
