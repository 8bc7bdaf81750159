package cmd

import (
	"context"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/pkg/prov"
)

func newProvRevocationsCommand(a *app) *cobra.Command {
	command := newGroup("revocations", "Show the audit trail of invalidations", "  larder prov revocations\n  larder prov revocations --json")
	command.Long = `Show every invalidation, the oldest first. Its state is one of:

  standing   it covers later decisions too
  lifted     it stood, and was ended
  applied    it covers what was decided before it, or it is a lift
  automatic  a newer feed, a changed policy or expiry superseded decisions`
	command.RunE = func(command *cobra.Command, _ []string) error { return runProvRevocations(command.Context(), a) }
	return command
}

func runProvRevocations(ctx context.Context, a *app) error {
	trail, err := a.provClient().Revocations(ctx)
	switch {
	case err != nil:
		return err
	case a.json:
		return a.ui.JSON(struct {
			Revocations []prov.Revocation `json:"revocations"`
		}{trail})
	case len(trail) == 0:
		a.ui.Notef("nothing has been invalidated")
		return nil
	}
	table := term.Table{Columns: []term.Column{
		{Title: "ID"}, {Title: "WHEN", Shrink: true}, {Title: "STATE"}, {Title: "BY", Shrink: true}, {Title: "VALUE", Shrink: true},
		{Title: "COUNT", Right: true}, {Title: "ACTOR", Shrink: true}, {Title: "REASON", Shrink: true},
	}}
	for i := range trail {
		entry := &trail[i]
		id, value := entry.ID, entry.Value
		if a.ui.IsTerminal() {
			id, _, _ = strings.Cut(id, "-")
			if hash, err := prov.ParseHash(value); err == nil {
				value = a.shortKey(hash)
			}
		}
		table.Add(term.Text(id), term.Text(a.ui.When(entry.CreatedAt, a.cache.Now())), revocationState(entry), term.Text(string(entry.By)),
			term.Text(value), term.Text(strconv.FormatInt(entry.EntriesAffected, 10)), term.Text(entry.Actor), term.Text(entry.Reason))
	}
	a.ui.Table(table)
	return nil
}

func revocationState(entry *prov.Revocation) term.Cell {
	switch {
	case entry.Standing():
		return term.Cell{Text: "standing", Style: term.Bad}
	case entry.Automatic:
		return term.Cell{Text: "automatic", Style: term.Faint}
	case !entry.LiftedAt.IsZero():
		return term.Text("lifted")
	}
	return term.Text("applied")
}

func newProvLiftCommand(a *app) *cobra.Command {
	var reason string
	command := &cobra.Command{
		Use:   "lift ID",
		Short: "End a revocation of a signer, a signer set or a policy",
		Long: `End a standing revocation. What it alone covered answers again, if that has not
expired. The revocation stays in the audit trail, and the lift is added to it.
The first eight characters of ID will do.`,
		Example: `  ID=$(larder prov invalidate --by signer --value "$(larder prov keygen spare)" --reason "mislaid")
  larder prov revocations lift "$ID" --reason "found in the safe"`,
		Args: cobra.ExactArgs(1),
		ValidArgsFunction: func(command *cobra.Command, args []string, _ string) (ids []cobra.Completion, _ cobra.ShellCompDirective) {
			if len(args) == 0 && a.configure(command) == nil {
				trail, _ := a.provClient().Revocations(command.Context())
				for i := range trail {
					if entry := &trail[i]; entry.Standing() {
						ids = append(ids, cobra.CompletionWithDesc(entry.ID, term.Clean(string(entry.By)+": "+entry.Reason)))
					}
				}
			}
			return ids, cobra.ShellCompDirectiveNoFileComp
		},
		RunE: func(command *cobra.Command, args []string) error {
			return runProvInvalidate(command.Context(), a, prov.Lift, args[0], reason)
		},
	}
	command.Flags().StringVar(&reason, "reason", "", "`text` for the audit trail")
	_ = command.RegisterFlagCompletionFunc("reason", cobra.NoFileCompletions)
	return command
}
