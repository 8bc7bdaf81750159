package cmd

import (
	"cmp"
	"fmt"
	"slices"
	"time"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/config"
	"github.com/larder-cli/larder/cmd/internal/units"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fed"
)

func newFedGroup(*app) *cobra.Command {
	return newGroup("fed", "Ask one question of many repositories", `  larder fed init --force examples/*/
  larder fed index
  larder fed query example-template
  larder fed query --mode deps 'example-template@<3'`)
}

// fedClient returns the client that the settings describe.
func (a *app) fedClient() *fed.Client { return fed.New(a.cache, a.fedOptions()) }

func (a *app) fedOptions() fed.Options {
	return fed.Options{
		OSV:          a.osvClient(),
		MaxFileSize:  config.IndexMaxFileSize.Get(a.settings),
		NoIgnore:     config.IndexNoIgnore.Get(a.settings),
		KeepBuilds:   config.IndexKeepBuilds.Get(a.settings),
		CacheEntries: config.QueryCacheMaxEntries.Get(a.settings),
		CacheBytes:   config.QueryCacheMaxBytes.Get(a.settings),
		CacheAge:     time.Duration(config.QueryCacheMaxAgeDays.Get(a.settings)) * units.Day,
		Progress:     a.ui.Progress(),
	}
}

// workspaceFlags name a workspace and choose among its repositories.
type workspaceFlags struct {
	path      string
	selection fed.Selection
}

func (f *workspaceFlags) add(command *cobra.Command) {
	flags := command.Flags()
	flags.StringVar(&f.path, "workspace", "", "the workspace's file or directory `path` (default: the nearest "+fed.WorkspaceFile+")")
	flags.StringSliceVar(&f.selection.Select, "select", nil, "add this `repository`, by alias, id or root, even if it is disabled")
	flags.StringSliceVar(&f.selection.Tags, "tag", nil, "keep only the repositories with this `tag`, or any of several")
	flags.StringArrayVar(&f.selection.RepoFilter, "repo-filter", nil, "keep only the repositories whose alias, id or root matches this `glob`")
	flags.BoolVar(&f.selection.IncludeDisabled, "include-disabled", false, "start from all repositories, not only the enabled ones")
	_ = command.RegisterFlagCompletionFunc("select", f.completeRepos)
	_ = command.RegisterFlagCompletionFunc("repo-filter", f.completeRepos)
	_ = command.RegisterFlagCompletionFunc("tag", f.complete(func(repo *fed.Repo) []string { return repo.Tags }))
}

func (f *workspaceFlags) load() (*fed.Workspace, error) {
	if f.path == "" {
		return fed.FindWorkspace(".")
	}
	return fed.LoadWorkspace(f.path)
}

// repos returns the repositories that are named, or else those that the flags select.
func (f *workspaceFlags) repos(names []string) ([]*fed.Repo, error) {
	workspace, err := f.load()
	if err != nil {
		return nil, err
	}
	selection := f.selection
	selection.Select = slices.Concat(selection.Select, names)
	repos, err := workspace.Select(selection)
	if err != nil || len(names) == 0 {
		return repos, err
	}
	return slices.DeleteFunc(repos, func(repo *fed.Repo) bool {
		return !slices.ContainsFunc(selection.Select, func(name string) bool {
			named, _ := workspace.Repo(name) // Select has found them all.
			return named == repo
		})
	}), nil
}

func (f *workspaceFlags) completeRepos(command *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
	return f.complete(func(repo *fed.Repo) []string { return []string{repo.Label()} })(command, args, typed)
}

// complete offers what valuesOf gives for the workspace's repositories.
func (f *workspaceFlags) complete(valuesOf func(*fed.Repo) []string) cobra.CompletionFunc {
	return func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		var values []string
		if workspace, err := f.load(); err == nil {
			for _, repo := range workspace.Repos {
				values = append(values, valuesOf(repo)...)
			}
		}
		slices.Sort(values)
		return slices.Compact(values), cobra.ShellCompDirectiveNoFileComp
	}
}

// repoFailures are the errors of the repositories that a command could not serve.
type repoFailures []error

func (f *repoFailures) add(alias, id string, err error) {
	if err != nil {
		*f = append(*f, fault.Incomplete.Wrap(fmt.Errorf("%s: %w", cmp.Or(alias, id), err)))
	}
}
