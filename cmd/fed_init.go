package cmd

import (
	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/internal/wording"
	"github.com/larder-cli/larder/pkg/fed"
)

type fedInitResult struct {
	Path  string        `json:"path"`
	Repos []fedInitRepo `json:"repos"`
}

type fedInitRepo struct {
	ID    string `json:"id"`
	Alias string `json:"alias"`
	Root  string `json:"root"`
}

func newFedInitCommand(a *app) *cobra.Command {
	var force bool
	command := &cobra.Command{
		Use:   "init DIR...",
		Short: "Make a workspace of some directories",
		Long: `Write ` + fed.WorkspaceFile + ` in the current directory, with one repository
for each DIR. A repository is any directory; it needs no git.

Edit the file to set aliases, priorities and tags, or to disable a repository.`,
		Example: "  larder fed init --force examples/*/",
		Args:    cobra.MinimumNArgs(1),
		ValidArgsFunction: func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
			return nil, cobra.ShellCompDirectiveFilterDirs
		},
		RunE: func(_ *cobra.Command, dirs []string) error { return runFedInit(a, dirs, force) },
	}
	command.Flags().BoolVar(&force, "force", false, "replace a workspace that is already here")
	return command
}

func runFedInit(a *app, dirs []string, force bool) error {
	workspace, err := fed.InitWorkspace(".", dirs, force)
	if err != nil {
		return err
	}
	if !a.json {
		a.ui.Notef("wrote %s with %s; next, run `larder fed index`", fed.WorkspaceFile, wording.Count(len(workspace.Repos), "repository"))
		return nil
	}
	result := fedInitResult{Path: workspace.Path}
	for _, repo := range workspace.Repos {
		result.Repos = append(result.Repos, fedInitRepo{repo.ID, repo.Alias, repo.Root})
	}
	return a.ui.JSON(result)
}
