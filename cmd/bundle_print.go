package cmd

import (
	"fmt"

	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/pkg/bundle"
	"github.com/larder-cli/larder/pkg/prov"
)

func (a *app) printBundle(name string, report *bundle.Report) error {
	if a.json {
		return a.ui.JSON(report)
	}
	a.printBundleCard(report, term.Field{Label: "bundle", Value: term.Text(name)})
	return nil
}

func (a *app) printBundleCard(report *bundle.Report, fields ...term.Field) {
	fields = append(fields,
		term.Field{Label: "size", Value: term.Text(a.ui.Bytes(report.Size))},
		term.Field{Label: "signer", Value: signerCell(report)})
	a.ui.Fields(append(fields, a.carriedDecisionFields(report.DecisionReport)...)...)
}

func signerCell(report *bundle.Report) term.Cell {
	switch {
	case report.Signer == "":
		return term.Cell{Text: "none", Style: term.Warning}
	case !report.Trusted:
		return term.Cell{Text: string(report.Signer) + " (not trusted)", Style: term.Warning}
	}
	return term.Cell{Text: string(report.Signer), Style: term.Good}
}

func (a *app) carriedDecisionFields(carried *bundle.DecisionReport) []term.Field {
	verdict := term.Cell{Text: string(carried.Verdict), Style: term.Bad}
	if carried.Verdict == prov.Pass {
		verdict.Style = term.Good
	}
	return []term.Field{
		{Label: "key", Value: term.Text(string(carried.Decision.VeriKey))},
		{Label: "verdict", Value: verdict},
		{Label: "decided", Value: term.Text(a.ui.When(carried.Decision.CreatedAt, a.cache.Now()))},
		{Label: "evidence", Value: term.Text(fmt.Sprintf("%d of %s (%s)", carried.Chunks, term.Count(carried.TotalChunks, "chunk"), carried.Density))},
		{Label: "outcome", Value: term.Text(string(carried.Outcome))},
		{Label: "status", Value: term.Text(string(carried.Status))},
	}
}
