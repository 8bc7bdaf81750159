package cmd

import (
	"fmt"
	"strconv"

	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/pkg/bundle"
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
	if report.Kind == bundle.KindDecision {
		a.ui.Fields(append(fields, a.carriedDecisionFields(report.DecisionReport)...)...)
		return
	}
	kind := "full"
	if report.Delta {
		kind = "delta"
	}
	a.ui.Fields(append(fields,
		term.Field{Label: "kind", Value: term.Text(kind)},
		term.Field{Label: "exported", Value: term.Text(a.ui.When(report.CreatedAt, a.cache.Now()))})...)
	if table := a.carriedTable(report.CacheReport); len(table.Rows) > 0 {
		a.ui.Printf("\n")
		a.ui.Table(table)
	}
}

func (a *app) carriedTable(carried *bundle.CacheReport) term.Table {
	table := term.Table{Columns: []term.Column{{Title: "CONTENT"}, {Title: "CARRIED", Right: true}, {Title: "NOTE", Shrink: true}}}
	for _, feed := range carried.Feeds {
		note := fmt.Sprintf("%s as of %s", term.Count(feed.Records, "record"), a.ui.When(feed.AsOf, a.cache.Now()))
		if feed.Removed > 0 {
			note += fmt.Sprintf(", %d removed", feed.Removed)
		}
		if feed.Imported {
			note += ", imported"
		}
		table.Add(term.Text(feed.Ecosystem+" feed"), term.Text(strconv.Itoa(feed.Carried)), term.Text(note))
	}
	for _, row := range []struct {
		what  string
		count bundle.Count
	}{{"downloads", carried.Downloads}, {"decisions", carried.Decisions}, {"evidence chunks", carried.Evidence}, {"revocations", carried.Revocations}} {
		var note string
		if row.count.Imported > 0 {
			note = fmt.Sprintf("%d imported", row.count.Imported)
		}
		if row.count.Carried > 0 {
			table.Add(term.Text(row.what), term.Text(strconv.Itoa(row.count.Carried)), term.Text(note))
		}
	}
	return table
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
	return []term.Field{
		{Label: "veriKey", Value: term.Text(string(carried.Decision.VeriKey))},
		{Label: "verdict", Value: verdictCell(carried.Verdict)},
		{Label: "decided", Value: term.Text(a.ui.When(carried.Decision.CreatedAt, a.cache.Now()))},
		{Label: "evidence", Value: term.Text(fmt.Sprintf("%d of %s (%s)", carried.Chunks, term.Count(carried.TotalChunks, "chunk"), carried.Density))},
		{Label: "outcome", Value: term.Text(string(carried.Outcome))},
		{Label: "status", Value: statusCell(carried.Status)},
	}
}
