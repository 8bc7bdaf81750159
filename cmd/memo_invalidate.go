package cmd

import (
	"context"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/pkg/fault"
)

func newMemoInvalidateCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "invalidate KEY",
		Short: "Drop a result and all that were run --after it",
		Long: `Drop a result and all that lie downstream of it, here and on the team's server.
It exits 1 if there was nothing to drop, and 3 if the server could not be told.`,
		Example: `  key=$(larder memo run --explain -- true 2>&1 | sed -n 's/^key: //p')
  larder memo invalidate "$key"`,
		Args: cobra.ExactArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			return runMemoInvalidate(command.Context(), a, args[0])
		},
	}
}

func runMemoInvalidate(ctx context.Context, a *app, key string) error {
	result, err := a.memoClient().Invalidate(ctx, key)
	if fault.KindOf(err) == fault.Invalid {
		return err
	}
	if err == nil && len(result.Dropped) == 0 && (result.ServerDropped == nil || *result.ServerDropped == 0) {
		err = fault.No.Errorf("no entry has the key %s, or lies downstream of it", result.Key).
			WithHint("`larder cache inspect memo` lists the stored keys")
	}
	if a.json {
		if err := a.ui.JSON(result); err != nil {
			return err
		}
		return err
	}
	a.ui.Printf("dropped %s here", term.Count(len(result.Dropped), "entry"))
	if result.ServerDropped != nil {
		a.ui.Printf(" and %d on the server", *result.ServerDropped)
	}
	a.ui.Printf("\n")
	return err
}
