package cmd

import (
	"errors"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/config"
	"github.com/larder-cli/larder/pkg/fault"
)

func newRootCommand(a *app, args []string) *cobra.Command {
	root := newGroup("larder", "Cache advisories, decisions, downloads, searches and command output",
		`  larder osv sync npm
  larder osv scan .`)
	root.AddCommand(newSettingsTopic())
	addCommands(a, root, commandTree, args)
	root.Long = `larder keeps what supply-chain work keeps fetching and recomputing in one cache
that works offline, verifies what it serves, and crosses air gaps.

Exit codes:
  0    done
  1    the answer is no: findings, a failed policy, no match, an unknown id
  2    a flag, a setting or an input file is wrong
  3    could not answer in full
  4    verification failed
  130  interrupted`
	root.SilenceErrors, root.SilenceUsage = true, true
	root.PersistentPreRunE = func(command *cobra.Command, _ []string) error {
		// Cobra would check these after this hook, where they would not pass for usage errors.
		if err := errors.Join(command.ValidateRequiredFlags(), command.ValidateFlagGroups()); err != nil {
			return err
		}
		if err := a.configure(command); err != nil {
			return err
		}
		a.finishImport(command.Context())
		return nil
	}

	flags := root.PersistentFlags()
	flags.StringVar(&a.configFile, "config", "", "configuration `file` (default: larder/config.yaml in the user's config directory)")
	config.CacheDir.AddFlag(flags, "cache-dir", "")
	config.Offline.AddFlag(flags, "offline", "")
	config.JSON.AddFlag(flags, "json", "")
	config.Quiet.AddFlag(flags, "quiet", "q")
	config.Verbose.AddFlag(flags, "verbose", "v")
	config.Color.AddFlag(flags, "color", "")
	config.CAFile.AddFlag(flags, "ca-file", "")
	_ = root.RegisterFlagCompletionFunc("color", // It fails only for a flag that does not exist.
		cobra.FixedCompletions([]string{"auto", "always", "never"}, cobra.ShellCompDirectiveNoFileComp))
	return root
}

// newGroup returns a command that only holds others. Unlike cobra's own, it
// fails on a misspelt subcommand instead of printing help and exiting 0.
func newGroup(name, short, example string) *cobra.Command {
	return &cobra.Command{
		Use:                        name,
		Short:                      short,
		Example:                    example,
		Args:                       unknownSubcommand,
		SuggestionsMinimumDistance: 2,
		RunE:                       func(command *cobra.Command, _ []string) error { return command.Help() },
	}
}

func unknownSubcommand(group *cobra.Command, args []string) error {
	if len(args) == 0 {
		return nil
	}
	err := fmt.Errorf("unknown command %q for %q", args[0], group.CommandPath())
	if similar := group.SuggestionsFor(args[0]); len(similar) > 0 {
		return fault.Invalid.Wrap(err).WithHint("did you mean %s?", strings.Join(similar, " or "))
	}
	return err
}

func usageError(command *cobra.Command, err error) error {
	// Cobra takes a stray argument for a subcommand, even where there can be none.
	if !command.HasSubCommands() && strings.HasPrefix(err.Error(), "unknown command ") {
		err = fmt.Errorf("`%s` takes no argument, and was given %q", command.CommandPath(), command.Flags().Arg(0))
	}
	return fault.Invalid.Wrap(err).WithHint("`%s --help` shows the usage, with examples", command.CommandPath())
}
