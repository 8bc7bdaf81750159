package cmd

import (
	"context"
	"errors"
	"time"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/config"
	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/cmd/internal/units"
	"github.com/larder-cli/larder/internal/care"
)

func newCacheGCCommand(a *app) *cobra.Command {
	var (
		limits  care.Limits
		maxAge  time.Duration
		maxSize int64
	)
	command := &cobra.Command{
		Use:   "gc [AREA...]",
		Short: "Free space in the cache",
		Long: `Remove abandoned temporary files and superseded indexes, and then the least
recently used entries until --max-age and --max-size hold.

Current feeds, legacy entries, revocations, quarantined files and files that
larder did not write always stay. Imported data stays unless --include-imported.
It is safe to run beside other larder commands.`,
		Example: `  larder cache gc
  larder cache gc --max-age 30d --dry-run
  larder cache gc dl --max-size 2GiB`,
		ValidArgsFunction: a.completeFromCache(a.areaNames),
		RunE: func(command *cobra.Command, areas []string) error {
			if command.Flags().Changed("max-age") {
				limits.MaxAge = &maxAge
			}
			if command.Flags().Changed("max-size") {
				limits.MaxSize = &maxSize
			}
			return runCacheGC(command.Context(), a, areas, limits)
		},
	}
	flags := command.Flags()
	flags.Var(units.DurationFlag(&maxAge), "max-age", "remove what has not been used for this `duration`")
	flags.Var(units.SizeFlag(&maxSize), "max-size", "remove the least recently used until the cache fits this `size`")
	flags.BoolVar(&limits.IncludeImported, "include-imported", false, "apply the limits to imported data too")
	flags.BoolVar(&limits.DryRun, "dry-run", false, "list what would be removed, and change nothing")
	return command
}

func runCacheGC(ctx context.Context, a *app, areas []string, limits care.Limits) error {
	keeper, err := a.keeper(areas...)
	if err != nil {
		return err
	}
	collection, err := keeper.Collect(ctx, limits)
	if a.json {
		err = errors.Join(err, a.ui.JSON(collection))
	} else {
		printCollection(a, collection)
	}
	if limits.MaxSize != nil && collection.Remaining > *limits.MaxSize {
		a.ui.Warnf("the cache stays %s over --max-size: what is left has to be kept", term.Size(collection.Remaining-*limits.MaxSize))
	}
	return err
}

func printCollection(a *app, collection care.Collection) {
	if len(collection.Removed) > 0 && (collection.DryRun || config.Verbose.Get(a.settings)) {
		table := term.Table{Columns: []term.Column{
			{Title: "area"}, {Title: "kind"}, {Title: "key", Shrink: true, KeepEnd: true}, {Title: "size", Right: true}, {Title: "cause"},
		}}
		for _, removal := range collection.Removed {
			table.Add(term.Text(removal.Area), term.Text(removal.Kind), term.Text(removal.Key),
				term.Text(a.ui.Bytes(removal.Size)), term.Text(string(removal.Cause)))
		}
		a.ui.Table(table)
	}
	freed, kept := "freed", "kept"
	if collection.DryRun {
		freed, kept = "would free", "would keep"
	}
	a.ui.Printf("%s %s in %s\n", freed, a.ui.Paint(term.Strong, term.Size(collection.Freed)), term.Count(len(collection.Removed), "entry"))
	for _, group := range []struct {
		care.Tally
		why string
	}{
		{collection.Kept.WithinLimits, "within the limits"},
		{collection.Kept.InUse, "in use"},
		{collection.Kept.Pinned, "pinned (current feeds, legacy entries, revocations)"},
		{collection.Kept.Imported, "imported (--include-imported lets them go)"},
		{collection.Kept.Quarantined, "quarantined (`larder cache quarantine purge` deletes them)"},
	} {
		if group.Count > 0 {
			a.ui.Printf("%s %s in %s: %s\n", kept, term.Size(group.Size), term.Count(group.Count, "entry"), group.why)
		}
	}
}
