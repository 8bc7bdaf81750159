package cmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/exit"
	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/internal/care"
	"github.com/larder-cli/larder/pkg/fault"
)

func newCacheInspectCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "inspect [AREA [KEY]]",
		Short: "Show what the cache holds, or one entry in full",
		Long: `Show the size, the number of entries, the ages and the freshness of each area.

With AREA, list that area's entries. With KEY too, reread that entry and show
it in full; the exit code is 4 if it is damaged. Nothing is changed.`,
		Example: `  larder cache inspect
  larder cache inspect dl
  larder cache inspect osv --json`,
		Args:              cobra.MaximumNArgs(2),
		ValidArgsFunction: a.completeFromCache(a.areaThenKey),
		RunE: func(command *cobra.Command, args []string) error {
			keeper, err := a.keeper(args[:min(len(args), 1)]...)
			switch {
			case err != nil:
				return err
			case len(args) == 0:
				return inspectAreas(command.Context(), a, keeper)
			case len(args) == 1:
				return inspectArea(command.Context(), a, keeper)
			}
			return inspectEntry(command.Context(), a, keeper, args[1])
		},
	}
}

func inspectAreas(ctx context.Context, a *app, keeper *care.Keeper) error {
	summaries, err := keeper.Summarize(ctx)
	var size int64
	for _, summary := range summaries {
		size += summary.Size()
	}
	if a.json {
		return errors.Join(err, a.ui.JSON(struct {
			Dir   string         `json:"dir"`
			Size  int64          `json:"size"`
			Areas []care.Summary `json:"areas"`
		}{a.cache.Path(), size, summaries}))
	}
	table := term.Table{Columns: []term.Column{
		{Title: "area"}, {Title: "entries", Right: true}, {Title: "size", Right: true}, {Title: "oldest"}, {Title: "newest"},
		{Title: "freshness", Shrink: true}, {Title: "quarantined", Right: true},
	}}
	now := a.cache.Now()
	for _, summary := range summaries {
		quarantined := term.Text(strconv.Itoa(summary.Quarantined.Count))
		if summary.Quarantined.Count > 0 {
			quarantined.Style = term.Warning
		}
		table.Add(term.Cell{Text: summary.Area, Style: term.Strong}, term.Text(strconv.Itoa(summary.Entries.Count)),
			term.Text(a.ui.Bytes(summary.Size())), term.Text(a.ui.When(summary.Oldest, now)), term.Text(a.ui.When(summary.Newest, now)),
			term.Text(describeFreshness(summary.Freshness)), quarantined)
	}
	a.ui.Table(table)
	a.ui.Notef("%s in %s", term.Size(size), a.cache.Path())
	return err
}

func describeFreshness(counts map[string]int) string {
	var parts []string
	for _, state := range slices.Sorted(maps.Keys(counts)) {
		parts = append(parts, fmt.Sprintf("%d %s", counts[state], state))
	}
	return cmp.Or(strings.Join(parts, ", "), "-")
}

func inspectArea(ctx context.Context, a *app, keeper *care.Keeper) error {
	items, err := keeper.Items(ctx)
	if a.json {
		return errors.Join(err, a.ui.JSON(struct {
			Area    string      `json:"area"`
			Entries []care.Item `json:"entries"`
		}{keeper.Names()[0], items}))
	}
	if len(items) == 0 && err == nil {
		a.ui.Notef("the %s area is empty", keeper.Names()[0])
		return nil
	}
	table := term.Table{Columns: []term.Column{
		{Title: "key", Shrink: true, KeepEnd: true}, {Title: "kind"}, {Title: "size", Right: true}, {Title: "stored"}, {Title: "freshness"}, {Title: "retention"},
	}}
	for _, item := range items {
		table.Add(term.Text(item.Key), term.Text(item.Kind), term.Text(a.ui.Bytes(item.Size)),
			term.Text(a.ui.When(item.Stored, a.cache.Now())), term.Text(cmp.Or(item.Freshness, "-")), term.Text(string(item.Retention)))
	}
	a.ui.Table(table)
	return err
}

func inspectEntry(ctx context.Context, a *app, keeper *care.Keeper, key string) error {
	inspections, err := keeper.Inspect(ctx, key)
	verdict := fault.None
	for _, inspection := range inspections {
		if inspection.Problem != "" {
			verdict = fault.Unverified
		}
		if a.json {
			err = errors.Join(err, a.ui.JSONLine(inspection))
		} else {
			err = errors.Join(err, printInspection(a, inspection))
		}
	}
	if err != nil {
		return max(verdict, fault.KindOf(err)).Wrap(err)
	}
	return exit.Quietly(verdict)
}

func printInspection(a *app, inspection care.Inspection) error {
	state := term.Cell{Text: "sound", Style: term.Good}
	if inspection.Problem != "" {
		state = term.Cell{Text: "damaged: " + inspection.Problem, Style: term.Bad}
	}
	now := a.cache.Now()
	a.ui.Fields(
		term.Field{Label: "key", Value: term.Cell{Text: inspection.Key, Style: term.Strong}},
		term.Field{Label: "kind", Value: term.Text(inspection.Kind)},
		term.Field{Label: "path", Value: term.Text(inspection.Path)},
		term.Field{Label: "size", Value: term.Text(a.ui.Bytes(inspection.Size))},
		term.Field{Label: "stored", Value: term.Text(a.ui.When(inspection.Stored, now))},
		term.Field{Label: "last used", Value: term.Text(a.ui.When(inspection.LastUsed, now))},
		term.Field{Label: "freshness", Value: term.Text(inspection.Freshness)},
		term.Field{Label: "retention", Value: term.Text(string(inspection.Retention))},
		term.Field{Label: "state", Value: state},
	)
	if inspection.Details == nil {
		return nil
	}
	a.ui.Printf("\n")
	return a.ui.JSON(inspection.Details)
}
