package cmd

import (
	"context"
	"errors"
	"fmt"
	"strconv"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/internal/startup"
	"github.com/larder-cli/larder/pkg/osv"
)

func newOSVSyncCommand(a *app) *cobra.Command {
	var opts osv.SyncOptions
	command := &cobra.Command{
		Use:   "sync [ECOSYSTEM...]",
		Short: "Download or update the advisories of whole ecosystems",
		Long: `Bring feeds up to date, so that scans and look-ups need no network.

The source is OSV's bucket, or any mirror or directory laid out like it. Without
--from it is the setting osv.feed if that is set, else the feed's last source.
With no ecosystem named, larder syncs all that --from lists, else the feeds that
it holds, else the language ecosystems that 'osv scan' reads.

A later sync fetches only what changed. Until a sync is complete, and if it
fails, the previous feed answers.`,
		Example: `  larder osv sync npm PyPI
  larder osv sync
  larder osv sync --from https://mirror.example.org/osv Debian`,
		ValidArgsFunction: completeEcosystems,
		RunE: func(command *cobra.Command, args []string) error {
			opts.Ecosystems = args
			return runOSVSync(command.Context(), a, opts)
		},
	}
	command.Flags().StringVar(&opts.From, "from", "", "`URL` or directory laid out like OSV's bucket")
	command.Flags().BoolVar(&opts.AllowOlder, "allow-older", false, "accept a source that is older than the feed held")
	command.Flags().BoolVar(&opts.Full, "full", false, "read the whole archive, whatever the source's list of changes says")
	return command
}

func completeEcosystems(*cobra.Command, []string, string) ([]cobra.Completion, cobra.ShellCompDirective) {
	return osv.Ecosystems(), cobra.ShellCompDirectiveNoFileComp
}

type syncReport struct {
	Feeds  []osv.SyncResult `json:"feeds"`
	Errors []osvFailure     `json:"errors"`
}

type osvFailure struct {
	Ecosystem string `json:"ecosystem"`
	Message   string `json:"message"`
}

func runOSVSync(ctx context.Context, a *app, opts osv.SyncOptions) error {
	startup.SpareMemory()
	results, err := a.osvClient().Sync(ctx, opts)
	if err != nil {
		return err
	}
	report := syncReport{Feeds: []osv.SyncResult{}, Errors: []osvFailure{}}
	for _, result := range results {
		if result.Err != nil {
			report.Errors = append(report.Errors, osvFailure{result.Ecosystem, result.Err.Error()})
			err = errors.Join(err, result.Err)
			continue
		}
		report.Feeds = append(report.Feeds, result)
		for _, bad := range result.Bad {
			a.ui.Warnf("%s: left out %s: %s", result.Ecosystem, bad.Name, bad.Reason)
		}
	}
	if a.json {
		return errors.Join(err, a.ui.JSON(report))
	}
	if len(report.Feeds) > 0 {
		a.ui.Table(syncTable(a, report.Feeds))
	}
	return err
}

func syncTable(a *app, results []osv.SyncResult) term.Table {
	table := term.Table{Columns: []term.Column{
		{Title: "ecosystem"}, {Title: "records", Right: true}, {Title: "changes"}, {Title: "as of"}, {Title: "source", Shrink: true},
	}}
	for _, result := range results {
		table.Add(
			term.Cell{Text: result.Ecosystem, Style: term.Strong}, term.Text(strconv.Itoa(result.Records)), syncChanges(result),
			term.Text(a.ui.When(result.AsOf, a.cache.Now())), term.Cell{Text: result.Origin, Style: term.Faint},
		)
	}
	return table
}

func syncChanges(result osv.SyncResult) term.Cell {
	cell := term.Cell{Text: "up to date", Style: term.Faint}
	if result.Added+result.Updated+result.Removed > 0 {
		cell = term.Cell{Text: fmt.Sprintf("%d added, %d updated, %d removed", result.Added, result.Updated, result.Removed), Style: term.Good}
	}
	if result.BadRecords > 0 {
		cell = term.Cell{Text: cell.Text + ", " + term.Count(result.BadRecords, "bad record"), Style: term.Warning}
	}
	return cell
}
