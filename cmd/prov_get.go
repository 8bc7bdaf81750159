package cmd

import (
	"context"

	"github.com/spf13/cobra"
)

func newProvGetCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "get KEY",
		Short: "Show the decision under a VeriKey",
		Long: `Show the decision under a VeriKey, and whether it still answers. Wherever a
command asks for a KEY, its first six digits or more will do.

The exit code is 0 if it does, whatever its verdict, 1 if it is unknown, expired
or superseded, and 4 if it is revoked.`,
		Example:           `  larder prov get "$(larder prov list | head -n 1 | cut -f 1)"`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeKeys(a),
		RunE:              func(command *cobra.Command, args []string) error { return runProvGet(command.Context(), a, args[0]) },
	}
}

func runProvGet(ctx context.Context, a *app, arg string) error {
	key, err := a.provClient().Resolve(ctx, arg)
	if err != nil {
		return err
	}
	record, err := a.provClient().Get(ctx, key)
	if record == nil {
		return err
	}
	warnOfOrigin(a, record)
	if view := viewDecision(a, record); !a.json {
		printDecision(a, view)
	} else if err := a.ui.JSON(view); err != nil {
		return err
	}
	return err
}
