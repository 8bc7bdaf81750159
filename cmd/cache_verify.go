package cmd

import (
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/internal/care"
	"github.com/larder-cli/larder/pkg/fault"
)

func newCacheVerifyCommand(a *app) *cobra.Command {
	var repair bool
	command := &cobra.Command{
		Use:   "verify [AREA...]",
		Short: "Reread and rehash everything in the cache",
		Long: `Reread and rehash every entry, and list those that are damaged.

The exit code is 4 while damage remains in the cache. --repair quarantines what
is damaged and rebuilds what it can; it deletes nothing.`,
		Example: `  larder cache verify
  larder cache verify dl --repair`,
		ValidArgsFunction: a.completeFromCache(a.areaNames),
		RunE: func(command *cobra.Command, areas []string) error {
			return runCacheVerify(command.Context(), a, areas, repair)
		},
	}
	command.Flags().BoolVar(&repair, "repair", false, "quarantine what is damaged, and rebuild what can be")
	return command
}

func runCacheVerify(ctx context.Context, a *app, areas []string, repair bool) error {
	keeper, err := a.keeper(areas...)
	if err != nil {
		return err
	}
	verification, err := keeper.Verify(ctx, care.VerifyOptions{Repair: repair, Progress: a.ui.Progress()})
	if a.json {
		err = errors.Join(err, a.ui.JSON(verification))
	} else {
		printVerification(a, verification)
	}
	if verification.Unrepaired() == 0 {
		return err
	}
	damage := fault.Unverified.Errorf("the cache holds %s", term.Count(verification.Unrepaired(), "damaged entry"))
	if !repair {
		damage = damage.WithHint("`larder cache verify --repair` sets damage aside and rebuilds what it can")
	}
	return errors.Join(err, damage)
}

// printVerification prints no table in a terminal, where one would cut the problems short.
func printVerification(a *app, verification care.Verification) {
	for _, damage := range verification.Damaged {
		state := term.Cell{Text: "damaged", Style: term.Bad}
		if damage.Repaired {
			state = term.Cell{Text: "repaired", Style: term.Warning}
		}
		if !a.ui.IsTerminal() {
			a.ui.Table(term.Table{Rows: [][]term.Cell{{state, term.Text(damage.Area), term.Text(damage.Key), term.Text(damage.Problem)}}})
			continue
		}
		a.ui.Printf("%s  %s %s %s\n  %s\n", a.ui.Paint(state.Style, state.Text), damage.Area, damage.Kind,
			a.ui.Paint(term.Strong, term.Clean(damage.Key)), term.Clean(damage.Problem))
	}
	a.ui.Notef("checked %s (%s): %d damaged, %d repaired", term.Count(verification.Checked.Count, "entry"),
		term.Size(verification.Checked.Size), len(verification.Damaged), len(verification.Damaged)-verification.Unrepaired())
}
