package cmd

import (
	"cmp"
	"context"
	"os"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/prov"
)

func newProvInvalidateCommand(a *app) *cobra.Command {
	var by, value, reason string
	command := &cobra.Command{
		Use:   "invalidate --by KIND --value VALUE --reason TEXT",
		Short: "Revoke decisions, with a reason for the audit trail",
		Long: `Revoke the decisions that --by and --value pick. No import brings them back.

These cover later decisions too, until 'prov revocations lift':

  signer           a key's fingerprint; its bundles are refused as well
  signer_set_hash  the hash of a signer set
  policy_hash      the hash of a policy

These cover what was decided before them:

  feed_epoch       decisions whose epoch is older than the value, as text
  verikey          one key
  pattern          keys that match a pattern with * and ?, or start with it
  expired          all that have expired; it takes no value`,
		Example: `  larder prov invalidate --by pattern --value 'sha256:ab*' --reason "a faulty scanner"
  larder prov invalidate --by expired --reason "tidying up"`,
		Args: cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if prov.Kind(by) == prov.Lift {
				return fault.Invalid.Errorf("lift is no kind of invalidation").WithHint("use `larder prov revocations lift ID`")
			}
			if strings.TrimSpace(reason) == "" {
				return fault.Invalid.Errorf("--reason is empty").WithHint("say why, for whoever reads the audit trail")
			}
			return runProvInvalidate(command.Context(), a, prov.Kind(by), value, reason)
		},
	}
	flags := command.Flags()
	flags.StringVar(&by, "by", "", "`kind` of the value: signer, signer_set_hash, policy_hash, feed_epoch, verikey, pattern or expired")
	flags.StringVar(&value, "value", "", "the fingerprint, hash, epoch or `pattern` to revoke")
	flags.StringVar(&reason, "reason", "", "`text` for the audit trail")
	_ = command.MarkFlagRequired("by")
	_ = command.MarkFlagRequired("reason")
	var kinds []string
	for _, kind := range prov.Kinds() {
		kinds = append(kinds, string(kind))
	}
	_ = command.RegisterFlagCompletionFunc("by", cobra.FixedCompletions(kinds, cobra.ShellCompDirectiveNoFileComp))
	_ = command.RegisterFlagCompletionFunc("reason", cobra.NoFileCompletions)
	_ = command.RegisterFlagCompletionFunc("value", func(command *cobra.Command, _ []string, _ string) ([]cobra.Completion, cobra.ShellCompDirective) {
		var values []string
		for _, record := range recordsToComplete(a, command, "") {
			values = append(values, revocableValues(record, prov.Kind(by))...)
		}
		slices.Sort(values)
		return slices.Compact(values), cobra.ShellCompDirectiveNoFileComp
	})
	return command
}

func revocableValues(record *prov.Record, by prov.Kind) (values []string) {
	switch by {
	case prov.BySigner:
		for _, signer := range slices.Concat(record.Signers, record.Vouchers) {
			values = append(values, string(signer))
		}
		return values
	case prov.BySignerSet:
		return []string{string(record.SignerSetHash)}
	case prov.ByPolicyHash:
		return []string{string(record.PolicyHash)}
	case prov.ByFeedEpoch:
		return []string{record.FeedEpoch}
	case prov.ByVeriKey:
		return []string{string(record.Decision.VeriKey)}
	default:
		return nil
	}
}

func runProvInvalidate(ctx context.Context, a *app, by prov.Kind, value, reason string) error {
	if by == prov.ByVeriKey && value != "" {
		key, err := a.provClient().Resolve(ctx, value)
		if err != nil {
			return err
		}
		value = string(key)
	}
	entry, err := a.provClient().Invalidate(ctx, by, value, reason, actor())
	if err != nil {
		return err
	}
	if server, _ := a.teamServer(); server != "" {
		a.ui.Warnf("this changes the local cache alone; the server takes POST /v1/provcache/invalidate")
	}
	switch {
	case a.json:
		return a.ui.JSON(entry)
	case by == prov.Lift:
		a.ui.Notef("lifted %s, which frees %s", entry.Value, term.Count(entry.EntriesAffected, "decision"))
	case by.Stands():
		a.ui.Notef("revoked %s, and all later ones until `larder prov revocations lift %s`", term.Count(entry.EntriesAffected, "decision"), entry.ID)
	default:
		a.ui.Notef("revoked %s", term.Count(entry.EntriesAffected, "decision"))
	}
	a.ui.Printf("%s\n", entry.ID)
	return nil
}

// actor names the user for the audit trail. It does not ask os/user, which may open a socket to a directory service.
func actor() string {
	return cmp.Or(os.Getenv("USER"), os.Getenv("LOGNAME"), os.Getenv("USERNAME"), "uid "+strconv.Itoa(os.Getuid()))
}
