package cmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"time"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/pkg/fed"
)

type fedStatusOptions struct {
	workspace workspaceFlags
	builds    bool
}

func newFedStatusCommand(a *app) *cobra.Command {
	var opts fedStatusOptions
	command := &cobra.Command{
		Use:   "status [REPOSITORY...]",
		Short: "Show each repository's build, its age, and whether its files have changed",
		Example: `  larder fed status
  larder fed status --builds`,
		ValidArgsFunction: opts.workspace.completeRepos,
		RunE: func(command *cobra.Command, names []string) error {
			return runFedStatus(command.Context(), a, &opts, names)
		},
	}
	opts.workspace.add(command)
	_ = command.Flags().MarkHidden("include-disabled") // It is always on here.
	command.Flags().BoolVar(&opts.builds, "builds", false, "list the builds that are kept for --as-of")
	return command
}

func runFedStatus(ctx context.Context, a *app, opts *fedStatusOptions, names []string) error {
	opts.workspace.selection.IncludeDisabled = true
	repos, err := opts.workspace.repos(names)
	if err != nil {
		return err
	}
	statuses, err := a.fedClient().Status(ctx, repos)
	if err != nil {
		return err
	}
	var failures repoFailures
	for _, status := range statuses {
		if status.Enabled {
			failures.add(status.Alias, status.ID, status.Err)
		}
	}
	switch {
	case a.json:
		err = a.ui.JSON(struct {
			Repos []fed.RepoStatus `json:"repos"`
		}{statuses})
	case opts.builds:
		printBuilds(a.ui, statuses, a.cache.Now())
	default:
		printStatuses(a.ui, statuses, a.cache.Now())
	}
	return errors.Join(append(failures, err)...)
}

func printStatuses(ui *term.UI, statuses []fed.RepoStatus, now time.Time) {
	table := term.Table{Columns: []term.Column{{Title: "REPOSITORY"}, {Title: "BUILD"}, {Title: "COHORT"}, {Title: "INDEXED"}, {Title: "FILES", Shrink: true}}}
	for _, status := range statuses {
		state := term.Cell{Text: "current", Style: term.Good}
		switch status.State {
		case fed.Changed:
			state = term.Cell{Text: fmt.Sprintf("changed (+%d ~%d -%d)", status.Added, status.Modified, status.Removed), Style: term.Warning}
		case fed.NotIndexed:
			state = term.Cell{Text: "not indexed", Style: term.Warning}
		case fed.Failed:
			state = term.Cell{Text: "failed", Style: term.Bad}
		}
		if !status.Enabled {
			state = term.Cell{Text: state.Text + ", disabled", Style: term.Faint}
		}
		id, cohort, indexed := "-", "-", "-"
		if build := status.Build; build != nil {
			id, cohort, indexed = build.ID, build.Cohort, ui.When(build.IndexedAt, now)
		}
		table.Add(term.Text(cmp.Or(status.Alias, status.ID)), term.Text(id), term.Text(cohort), term.Text(indexed), state)
	}
	ui.Table(table)
}

func printBuilds(ui *term.UI, statuses []fed.RepoStatus, now time.Time) {
	table := term.Table{Columns: []term.Column{{Title: "REPOSITORY"}, {Title: "BUILD"}, {Title: "COHORT"}, {Title: "BUILT"}, {Title: "FILES", Right: true}}}
	for _, status := range statuses {
		for _, build := range status.Builds {
			table.Add(term.Text(cmp.Or(status.Alias, status.ID)), term.Text(build.ID), term.Text(build.Cohort),
				term.Text(ui.When(build.BuiltAt, now)), term.Text(strconv.Itoa(build.Files)))
		}
	}
	ui.Table(table)
}
