package cmd

import (
	"context"
	"errors"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/cmd/internal/units"
	"github.com/larder-cli/larder/internal/care"
	"github.com/larder-cli/larder/pkg/fault"
)

func newQuarantineAddCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "add [AREA] KEY|PATH",
		Short: "Set an entry aside, so that it is fetched or computed again",
		Example: `  larder cache quarantine add osv GHSA-35jh-r3h4-6jhm
  larder cache quarantine add dl https://example.org/tool.tar.gz`,
		Args:              cobra.RangeArgs(1, 2),
		ValidArgsFunction: a.completeFromCache(a.areaThenKey),
		RunE: func(command *cobra.Command, args []string) error {
			last := len(args) - 1
			keeper, err := a.keeper(args[:last]...)
			if err != nil {
				return err
			}
			held, err := keeper.SetAside(command.Context(), args[last])
			return errors.Join(err, printHeld(a, held))
		},
	}
}

func newQuarantineRestoreCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "restore FILE...",
		Short: "Validate quarantined files and put them back",
		Long: `Validate each file as what belongs at its original path, and put it back.

Nothing is overwritten. The exit code is 4 for a file that is not valid, and 1
if another file has taken its place.`,
		Example:           "  larder cache quarantine restore GHSA-35jh-r3h4-6jhm.json",
		Args:              cobra.MinimumNArgs(1),
		ValidArgsFunction: a.completeFromCache(a.quarantinedNames),
		RunE: func(command *cobra.Command, names []string) error {
			ctx, keeper := command.Context(), a.keeperOfAll()
			held, err := findQuarantined(ctx, keeper, names)
			var restored []care.Held
			for _, file := range held {
				if restoreErr := keeper.Restore(ctx, file); restoreErr != nil {
					err = errors.Join(err, restoreErr)
				} else {
					restored = append(restored, file)
				}
			}
			return errors.Join(err, printChanged(a, "restored", restored))
		},
	}
}

func newQuarantinePurgeCommand(a *app) *cobra.Command {
	var (
		all       bool
		olderThan time.Duration
	)
	command := &cobra.Command{
		Use:   "purge FILE... | --all | --older-than DURATION",
		Short: "Delete quarantined files for good",
		Example: `  larder cache quarantine purge --older-than 30d
  larder cache quarantine purge --all`,
		ValidArgsFunction: a.completeFromCache(a.quarantinedNames),
		RunE: func(command *cobra.Command, names []string) error {
			byAge := command.Flags().Changed("older-than")
			if (all || byAge) == (len(names) > 0) {
				return fault.Invalid.Errorf("say what to purge in one way").WithHint("name the files, or pass --all or --older-than")
			}
			keeper := a.keeperOfAll()
			held, err := findQuarantined(command.Context(), keeper, names)
			if byAge {
				held = slices.DeleteFunc(held, func(file care.Held) bool { return a.cache.Now().Sub(file.At) < olderThan })
			}
			purged, purgeErr := keeper.Purge(command.Context(), held...)
			return errors.Join(err, purgeErr, printChanged(a, "purged", purged))
		},
	}
	command.Flags().BoolVar(&all, "all", false, "delete every quarantined file")
	command.Flags().Var(units.DurationFlag(&olderThan), "older-than", "delete those set aside at least this `duration` ago")
	return command
}

// findQuarantined returns the named files, or all if none is named.
func findQuarantined(ctx context.Context, keeper *care.Keeper, names []string) ([]care.Held, error) {
	if len(names) == 0 {
		return keeper.Quarantined(ctx)
	}
	var held []care.Held
	var errs []error
	for _, name := range names {
		if file, err := keeper.FindQuarantined(ctx, name); err != nil {
			errs = append(errs, err)
		} else if !slices.Contains(held, file) {
			held = append(held, file)
		}
	}
	return held, errors.Join(errs...)
}

func printChanged(a *app, done string, changed []care.Held) error {
	err := printHeld(a, changed)
	a.ui.Notef("%s %s", done, term.Count(len(changed), "file"))
	return err
}
