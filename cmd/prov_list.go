package cmd

import (
	"context"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/term"
)

func newProvListCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "list",
		Short: "List the decisions in the cache, the newest first",
		Long: `List the decisions in the cache, the newest first. A status is one of:

  live        it answers
  expired     its time to live, or an ignore rule, ran out
  superseded  a newer feed or policy came after it, or its server revoked it
  revoked     an invalidation covers it
  untrusted   it came in a bundle that no trusted key signed`,
		Example: "  larder prov list\n  larder prov list --json",
		Args:    cobra.NoArgs,
		RunE:    func(command *cobra.Command, _ []string) error { return runProvList(command.Context(), a) },
	}
}

func runProvList(ctx context.Context, a *app) error {
	records, err := a.provClient().List(ctx)
	if err != nil {
		return err
	}
	views := make([]decisionView, len(records))
	for i, record := range records {
		views[i] = viewDecision(a, record)
	}
	if a.json {
		return a.ui.JSON(struct {
			Decisions []decisionView `json:"decisions"`
		}{views})
	}
	if len(views) == 0 {
		a.ui.Notef("there are no decisions; `larder prov eval` makes one")
		return nil
	}
	table := term.Table{Columns: []term.Column{
		{Title: "VERIKEY"}, {Title: "VERDICT"}, {Title: "STATUS"}, {Title: "TRUST", Right: true}, {Title: "ORIGIN", Shrink: true}, {Title: "DECIDED", Shrink: true},
	}}
	for _, view := range views {
		table.Add(term.Text(a.shortKey(view.VeriKey)), verdictCell(view.Verdict), statusCell(view.Status), term.Text(strconv.Itoa(view.Decision.TrustScore)),
			term.Text(string(view.Origin)), term.Text(a.ui.When(view.Decision.CreatedAt, a.cache.Now())))
	}
	a.ui.Table(table)
	return nil
}
