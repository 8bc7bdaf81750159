package cmd

import (
	"errors"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/config"
	"github.com/larder-cli/larder/cmd/internal/exit"
	"github.com/larder-cli/larder/cmd/internal/units"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fed"
)

type fedQueryOptions struct {
	workspace workspaceFlags
	request   fed.Request
	modes     []string
}

func newFedQueryCommand(a *app) *cobra.Command {
	var opts fedQueryOptions
	command := &cobra.Command{
		Use:   "query TEXT",
		Short: "Find text, a package or an advisory in every repository",
		Long: `Answer from each repository's last index.

  --mode code, prose  TEXT is literal and case-blind. Both modes are the default.
  --mode deps         TEXT is a package's name or purl, with an optional version
                      or range. A * in the name stands for anything.
  --mode vulns        TEXT is an advisory's id or alias, or a package.

The exit code is 0 with a match and 1 without. If a repository fails or has no
index, the others answer, it is named, and the exit code is 3.`,
		Example: `  larder fed query example-template --refresh
  larder fed query --regex '"version": "2\.' --path '*.json' --all
  larder fed query --mode deps 'example-template@<3'
  larder fed query --mode vulns CVE-0000-0001 --repo-filter app`,
		Args: func(command *cobra.Command, args []string) error {
			if len(args) > 1 {
				return fault.Invalid.Errorf("TEXT is one argument, and %d were given", len(args)).
					WithHint("put quotes around text with spaces, and around globs")
			}
			return cobra.ExactArgs(1)(command, args)
		},
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              func(command *cobra.Command, args []string) error { return runFedQuery(command, a, &opts, args[0]) },
	}
	opts.workspace.add(command)
	r, flags := &opts.request, command.Flags()
	flags.StringSliceVar(&opts.modes, "mode", nil, "the `mode`: code, prose, deps or vulns (default: code and prose)")
	flags.BoolVar(&r.Regex, "regex", false, "TEXT is a regular expression, in RE2's syntax")
	flags.BoolVar(&r.CaseSensitive, "case-sensitive", false, "tell capitals from small letters")
	flags.StringArrayVar(&r.Paths, "path", nil, "search only the files that match this `glob`; a leading ! leaves them out")
	flags.StringSliceVar(&r.Langs, "lang", nil, "search only the files in this `language`")
	flags.IntVarP(&r.Top, "top", "n", fed.DefaultTop, "how many lines to show")
	flags.IntVar(&r.TopPerRepo, "top-per-repo", 0, "how many lines one repository may give (default: all of --top)")
	flags.BoolVar(&r.All, "all", false, "show every matching line, whatever --top and --top-per-repo say")
	flags.IntVar(&r.RRFK, "rrf-k", fed.DefaultRRFK, "k in a hit's score, 1/(k + its rank in its repository)")
	flags.StringSliceVar(&r.Cohorts, "cohort", nil, "answer from the indexes of this cohort `key`, or MODE:KEY")
	flags.BoolVar(&r.AllowUnsafeMix, "allow-unsafe-mix", false, "answer from all indexes, whatever their settings")
	flags.StringVar(&r.AsOf, "as-of", "", "answer as of a kept `build`, an RFC 3339 time, a date, or an age such as 2d")
	flags.BoolVar(&r.Refresh, "refresh", false, "index first")
	flags.BoolVar(&r.Strict, "strict", false, "give no answer if a repository fails")
	flags.BoolVar(&r.NoCache, "no-cache", false, "neither read nor write the query cache")
	flags.BoolVar(&r.DebugIncludePaths, "debug-include-paths", false, "show the repositories' absolute roots")
	config.OSVMaxAge.AddFlag(flags, "max-age", "")
	opts.addCompletions(a, command)
	return command
}

func (o *fedQueryOptions) addCompletions(a *app, command *cobra.Command) {
	fromBuilds := func(valueOf func(*fed.Build) string) cobra.CompletionFunc {
		return func(command *cobra.Command, args []string, typed string) ([]string, cobra.ShellCompDirective) {
			if a.configure(command) != nil {
				return nil, cobra.ShellCompDirectiveNoFileComp
			}
			return o.workspace.complete(func(repo *fed.Repo) (values []string) {
				for _, build := range a.fedClient().Builds(repo) {
					values = append(values, valueOf(build))
				}
				return values
			})(command, args, typed)
		}
	}
	_ = command.RegisterFlagCompletionFunc("as-of", fromBuilds(func(build *fed.Build) string { return build.ID }))
	_ = command.RegisterFlagCompletionFunc("cohort", fromBuilds(func(build *fed.Build) string { return build.Cohort }))
	_ = command.RegisterFlagCompletionFunc("mode", cobra.FixedCompletions([]string{"code", "prose", "deps", "vulns"}, cobra.ShellCompDirectiveNoFileComp))
	_ = command.RegisterFlagCompletionFunc("lang", func(*cobra.Command, []string, string) ([]string, cobra.ShellCompDirective) {
		return fed.Languages(), cobra.ShellCompDirectiveNoFileComp
	})
}

func runFedQuery(command *cobra.Command, a *app, opts *fedQueryOptions, text string) error {
	for _, name := range []string{"top", "top-per-repo", "rrf-k"} {
		// The package would take 0 for the default.
		if flag := command.Flag(name); flag.Changed && flag.Value.String() == "0" {
			return fault.Invalid.Errorf("--%s must be at least 1", name).WithHint("--all lists every matching line")
		}
	}
	request := opts.request
	request.Text, request.Selection, request.AsOf = text, opts.workspace.selection, spellMoment(request.AsOf, a.cache.Now())
	for _, mode := range opts.modes {
		request.Modes = append(request.Modes, fed.Mode(strings.ToLower(mode)))
	}
	workspace, err := opts.workspace.load()
	if err != nil {
		return err
	}
	response, err := a.fedClient().Query(command.Context(), workspace, request)
	if err != nil {
		return err
	}
	if a.json {
		err = a.ui.JSON(response)
	} else {
		printAnswer(a.ui, response, a.cache.Now())
	}
	var failures repoFailures
	for _, repo := range response.Repos {
		failures.add(repo.Alias, repo.ID, repo.Err)
	}
	if err := errors.Join(append(failures, err)...); err != nil {
		return err
	}
	return exit.Quietly(response.Kind())
}

// spellMoment turns a date or an age into an RFC 3339 time, and leaves all else as it is.
func spellMoment(text string, now time.Time) string {
	const longestAge = len("1000d") // Anything longer that ends in "d" may be the start of a build's id.
	if day, err := time.Parse(time.DateOnly, text); err == nil {
		return day.Format(time.RFC3339)
	}
	if age, err := units.ParseDuration(text); err == nil && (len(text) <= longestAge || !strings.HasSuffix(text, "d")) {
		return now.Add(-age).Format(time.RFC3339Nano)
	}
	return text
}
