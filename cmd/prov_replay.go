package cmd

import (
	"context"
	"fmt"
	"strings"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/prov"
	"github.com/larder-cli/larder/pkg/scan"
)

func newProvReplayCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "replay KEY",
		Short: "Recompute a decision from its evidence alone",
		Long: `Verify each chunk of a decision's evidence, evaluate the evidence again as of
the time of the decision, and compare the hashes. This needs no feed, no project
and no network, and works on a decision of any status.

The exit code is 0 if they agree, whatever the verdict, 4 if they do not, 3 if
chunks are missing, and 1 if the key is unknown.`,
		Example:           `  larder prov replay "$(larder prov list | head -n 1 | cut -f 1)"`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: completeKeys(a),
		RunE:              func(command *cobra.Command, args []string) error { return runProvReplay(command.Context(), a, args[0]) },
	}
}

type replayView struct {
	VeriKey     prov.Hash   `json:"veriKey"`
	Agrees      bool        `json:"agrees"`
	Differences []string    `json:"differences"`
	Status      prov.Status `json:"status"`
	Origin      prov.Origin `json:"origin"`
	// Decision is what was claimed. The rest is what the evidence gives.
	Decision    prov.Decision     `json:"decision"`
	Verdict     prov.Verdict      `json:"verdict"`
	VerdictHash prov.Hash         `json:"verdictHash"`
	Findings    []scan.Finding    `json:"findings"`
	Suppressed  []scan.Suppressed `json:"suppressed"`
	TotalChunks int               `json:"totalChunks"`
}

func runProvReplay(ctx context.Context, a *app, arg string) error {
	key, err := a.provClient().Resolve(ctx, arg)
	if err != nil {
		return err
	}
	record, replay, err := a.provClient().Replay(ctx, key)
	if err != nil {
		return err
	}
	found := replay.Findings
	view := replayView{
		VeriKey: key, Agrees: len(replay.Differences) == 0, Differences: replay.Differences, Status: record.Status(a.cache.Now()), Origin: record.Origin,
		Decision: record.Decision, Verdict: found.Verdict, VerdictHash: found.Hash(), Findings: found.Findings, Suppressed: found.Suppressed, TotalChunks: replay.Chunks,
	}
	if warnOfOrigin(a, record); view.Status == prov.StatusRevoked {
		a.ui.Warnf("this decision is revoked; `larder prov get %s` says why", key)
	}
	if !a.json {
		printReplay(a, &view, replay)
	} else if err := a.ui.JSON(view); err != nil {
		return err
	}
	if !view.Agrees {
		return fault.Unverified.Errorf("the decision does not follow from its evidence: %s", strings.Join(view.Differences, "; ")).
			WithHint("do not rely on it; revoke it with `larder prov invalidate --by verikey --value %s --reason TEXT`", key)
	}
	return nil
}

func printReplay(a *app, view *replayView, replay *prov.Replay) {
	found := replay.Findings
	report := &scan.Report{Files: found.Files, Findings: found.Findings, Suppressed: found.Suppressed, Skipped: found.Skipped}
	printScan(a.ui, report)
	outcome := term.Cell{Text: "the evidence gives the same key and verdict", Style: term.Good}
	if !view.Agrees {
		outcome = term.Cell{Text: "the evidence does not give this decision", Style: term.Severe}
	}
	evidence := fmt.Sprintf("%s verified, %s, %s", term.Count(replay.Chunks, "chunk"), term.Size(int64(replay.Size)), term.Count(replay.Advisories, "advisory"))
	a.ui.Fields(
		term.Field{Label: "replay", Value: outcome},
		term.Field{Label: "verdict", Value: verdictCell(view.Verdict)},
		term.Field{Label: "scan", Value: term.Text(report.Summary())},
		term.Field{Label: "verdict hash", Value: term.Text(string(view.VerdictHash))},
		term.Field{Label: "evidence", Value: term.Text(evidence)},
		term.Field{Label: "status", Value: statusCell(view.Status)},
		term.Field{Label: "decided", Value: term.Text(a.ui.When(view.Decision.CreatedAt, a.cache.Now()))},
	)
}
