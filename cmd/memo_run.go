package cmd

import (
	"context"
	"encoding/json"
	"os"
	"os/signal"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/exit"
	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/cmd/internal/units"
	"github.com/larder-cli/larder/pkg/memo"
)

type memoRunOptions struct {
	command        memo.Command
	stdin, explain bool
}

func newMemoRunCommand(a *app) *cobra.Command {
	var opts memoRunOptions
	command := &cobra.Command{
		Use:   "run [flags] -- COMMAND...",
		Short: "Run a command, or replay its output, exit code and output files",
		Long: `Run a command once, and afterwards replay its stdout, stderr, exit code and output
files for as long as its arguments, inputs and named variables stay the same.
Declare all that the result depends on: larder cannot see what a command reads.

The exit code is the command's. Stdout is the command's too, so --explain and
--json write to stderr.`,
		Example: `  larder memo run --input go.mod -- go list -m
  larder memo run --explain --input '**/*.go' --input go.sum --output build/app -- go build -o build/app .
  larder memo run --ttl 1h --env LANG -- date`,
		Args: cobra.MinimumNArgs(1),
		RunE: func(command *cobra.Command, args []string) error {
			opts.command.Args = args
			return runMemoRun(command.Context(), a, opts)
		},
	}
	flags := command.Flags()
	flags.SetInterspersed(false)
	flags.StringArrayVar(&opts.command.Inputs, "input", nil, "file, directory or `glob` that the command reads; '!glob' leaves files out (repeatable)")
	flags.StringArrayVar(&opts.command.Outputs, "output", nil, "file or directory `path` that the command writes (repeatable)")
	flags.StringSliceVar(&opts.command.Env, "env", nil, "`name` of a variable that the result depends on (repeatable)")
	flags.BoolVar(&opts.stdin, "stdin", false, "pass stdin to the command and make it part of the key; otherwise its input is empty")
	flags.Var(units.DurationFlag(&opts.command.TTL), "ttl", "replay only a result younger than this (0s: any age)")
	flags.StringSliceVar(&opts.command.After, "after", nil, "upstream `key`, whose invalidation drops this result too (repeatable)")
	flags.BoolVar(&opts.command.Share, "share", false, "offer the result to the server's other users")
	flags.BoolVar(&opts.command.CacheFailures, "cache-failures", false, "store and replay failures too")
	flags.BoolVar(&opts.explain, "explain", false, "print the key, and where the result came from or why it missed")
	flags.StringSliceVar(&opts.command.TrustAuthors, "trust-author", nil, "take shared results only from this `user` (repeatable; default: from any)")
	return command
}

func runMemoRun(ctx context.Context, a *app, opts memoRunOptions) error {
	command := opts.command
	command.Environ, command.Stdout, command.Stderr = os.Environ(), os.Stdout, os.Stderr
	if opts.stdin {
		command.Stdin = os.Stdin
	}
	if server, _ := a.teamServer(); command.Share && server == "" {
		a.ui.Warnf("--share has no effect without --server")
	}
	command.Decided = func(lookup memo.Lookup) { explainLookup(a, lookup, opts.explain) }
	command.Signals = func() <-chan os.Signal {
		a.ownsSignals.Store(true)
		return relayedSignals()
	}
	result, err := a.memoClient().Run(ctx, command)
	if err != nil {
		return err
	}
	if a.json {
		if err := json.NewEncoder(os.Stderr).Encode(result); err != nil {
			return err
		}
	}
	if result.ExitCode != 0 {
		return exit.Status(result.ExitCode)
	}
	return nil
}

func relayedSignals() <-chan os.Signal {
	signals := make(chan os.Signal, 8)
	for _, kind := range commandSignals() {
		// Under nohup the command must go on ignoring what larder was told to ignore.
		if !signal.Ignored(kind) {
			signal.Notify(signals, kind)
		}
	}
	return signals
}

// explainLookup leaves a script's stderr as the command wrote it, unless asked.
func explainLookup(a *app, lookup memo.Lookup, asked bool) {
	say := a.ui.Logger().Debug
	if asked {
		say = a.ui.Logger().Info
	}
	say("key: " + lookup.Key)
	for _, reason := range lookup.Reasons {
		say("miss: " + reason)
	}
	if lookup.Source == memo.FromRun {
		return
	}
	origin := "the local cache"
	if lookup.Source == memo.FromServer {
		origin = "the server"
	}
	if lookup.Author != "" {
		origin += ", shared by " + lookup.Author
	}
	if a.ui.IsTerminal() {
		say = a.ui.Logger().Info
	}
	say("hit: replayed from " + origin + ", " + term.Age(a.cache.Now().Sub(lookup.RanAt)) + " old")
}
