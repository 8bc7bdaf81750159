package cmd

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/config"
	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/internal/wording"
	"github.com/larder-cli/larder/pkg/fed"
)

func newFedIndexCommand(a *app) *cobra.Command {
	var workspace workspaceFlags
	command := &cobra.Command{
		Use:   "index [REPOSITORY...]",
		Short: "Take a snapshot of each repository's text and dependencies",
		Long: `Index the enabled repositories, or those that are named. Only what has changed
is read again, and queries go on meanwhile.

What git ignores is left out. Binary files, files over --max-file-size and
symbolic links are left out and counted.`,
		Example: `  larder fed index
  larder fed index app --json`,
		ValidArgsFunction: workspace.completeRepos,
		RunE: func(command *cobra.Command, names []string) error {
			return runFedIndex(command.Context(), a, &workspace, names)
		},
	}
	workspace.add(command)
	config.IndexMaxFileSize.AddFlag(command.Flags(), "max-file-size", "")
	config.IndexNoIgnore.AddFlag(command.Flags(), "no-ignore", "")
	return command
}

func runFedIndex(ctx context.Context, a *app, workspace *workspaceFlags, names []string) error {
	repos, err := workspace.repos(names)
	if err != nil {
		return err
	}
	if len(repos) == 0 {
		a.ui.Warnf("the selection leaves no repository to index")
	}
	results, err := a.fedClient().Index(ctx, repos)
	if err != nil {
		return err
	}
	var failures repoFailures
	for _, result := range results {
		failures.add(result.Alias, result.ID, result.Err)
		if bad := result.BadLockfiles; len(bad) > 0 {
			a.ui.Warnf("%s: %s cannot be read, so the modes deps and vulns will fail here: %s",
				cmp.Or(result.Alias, result.ID), wording.Count(len(bad), "lockfile"), bad[0])
		}
	}
	if a.json {
		err = a.ui.JSON(struct {
			Repos []fed.Indexed `json:"repos"`
		}{results})
	} else {
		printIndexed(a.ui, results)
	}
	return errors.Join(append(failures, err)...)
}

func printIndexed(ui *term.UI, results []fed.Indexed) {
	table := term.Table{Columns: []term.Column{
		{Title: "REPOSITORY"}, {Title: "RESULT"}, {Title: "BUILD"},
		{Title: "FILES", Right: true}, {Title: "PACKAGES", Right: true}, {Title: "SKIPPED", Shrink: true},
	}}
	for _, result := range results {
		outcome, build := term.Cell{Text: "unchanged", Style: term.Faint}, cmp.Or(result.Build, &fed.Build{})
		switch {
		case result.Build == nil:
			outcome = term.Cell{Text: "failed", Style: term.Bad}
		case result.Changed || result.Read > 0:
			outcome = term.Cell{Text: "indexed", Style: term.Good}
		}
		table.Add(term.Text(cmp.Or(result.Alias, result.ID)), outcome, term.Text(build.ID),
			term.Text(strconv.Itoa(build.Files)), term.Text(strconv.Itoa(build.Packages)), term.Text(describeSkipped(build.Skipped)))
	}
	ui.Table(table)
}

func describeSkipped(skipped fed.Skipped) string {
	var parts []string
	for _, kind := range []struct {
		count int
		name  string
	}{{skipped.Binary, "binary"}, {skipped.TooLarge, "too large"}, {skipped.Special, "linked or special"}, {skipped.Unreadable, "unreadable"}} {
		if kind.count > 0 {
			parts = append(parts, fmt.Sprintf("%d %s", kind.count, kind.name))
		}
	}
	return strings.Join(parts, ", ")
}
