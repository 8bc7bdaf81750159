package cmd

import (
	"cmp"
	"context"
	"errors"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/cmd/internal/units"
	"github.com/larder-cli/larder/pkg/dl"
	"github.com/larder-cli/larder/pkg/fetch"
)

func newDLFetchCommand(a *app) *cobra.Command {
	var opts dlFetchFlags
	command := &cobra.Command{
		Use:   "fetch URL...",
		Short: "Print the local path of each URL, downloading it if need be",
		Long: `Print the local path of each URL, in order. A URL that is not in the cache is
downloaded first; a cut download resumes. The cached file is read-only, and its
name is the URL's.

Credentials come from --header, or from ~/.netrc (NETRC names another file).
The exit code is 3 if a file could not be had, and 4 if it has the wrong hash.`,
		Example: `  tar xf "$(larder dl fetch https://example.org/tool.tar.gz)"
  larder dl fetch https://example.org/v1/tool.zip --checksums https://example.org/v1/checksums.txt -o .
  larder dl fetch https://example.org/latest.json --ttl 12h`,
		ValidArgsFunction: a.completeFromCache(a.cachedURLs),
		RunE: func(command *cobra.Command, urls []string) error {
			downloader := a.downloader()
			requests, err := opts.requests(command, downloader, urls)
			if err != nil {
				return err
			}
			return runDLFetch(command.Context(), a, downloader, requests)
		},
	}
	flags := command.Flags()
	flags.StringVarP(&opts.output, "output", "o", "", "write a copy that you may change to this `path`, or into it if it is a directory")
	flags.StringVar(&opts.sha256, "sha256", "", "the `hash` that the file must have")
	flags.StringVar(&opts.checksums, "checksums", "", "take each file's hash from this sha256sum or BSD list, a `URL or file`")
	flags.BoolVar(&opts.refresh, "refresh", false, "ask the server whether a cached file has changed")
	flags.Var(units.DurationFlag(&opts.ttl), "ttl", "ask the server about a cached file once it is older than this `duration`")
	flags.StringVarP(&opts.inputFile, "input-file", "i", "", "read more URLs from this `file` (- for stdin), one a line, each with an optional hash")
	flags.StringArrayVarP(&opts.headers, "header", "H", nil, "send this `header`, as 'Name: value', or those in @file (repeatable)")
	command.MarkFlagsMutuallyExclusive("sha256", "checksums")
	return command
}

// dlOutcome is one line of the JSON output.
type dlOutcome struct {
	*dl.Result
	URL    string `json:"url"`
	Output string `json:"output,omitempty"`
	Error  string `json:"error,omitempty"`
}

func runDLFetch(ctx context.Context, a *app, downloader *dl.Downloader, requests []dl.Request) error {
	var errs []error
	for i, answer := range downloader.FetchAll(ctx, requests) {
		if ctx.Err() != nil {
			return ctx.Err()
		}
		errs = append(errs, answer.Err)
		if answer.Err == nil || a.json {
			errs = append(errs, printDLAnswer(a, requests[i], answer))
		}
	}
	return errors.Join(errs...)
}

func printDLAnswer(a *app, request dl.Request, answer dl.Answer) error {
	switch {
	case answer.Err != nil:
		return a.ui.JSONLine(dlOutcome{URL: fetch.Redact(request.URL), Error: answer.Err.Error()})
	case a.json:
		return a.ui.JSONLine(dlOutcome{Result: &answer.Result, URL: answer.URL, Output: request.Output})
	}
	a.ui.Logger().Debug("answered", "url", answer.URL, "source", answer.Source, "imported", answer.Imported,
		"age", term.Age(a.cache.Now().Sub(answer.CheckedAt)))
	a.ui.Printf("%s\n", cmp.Or(request.Output, answer.Path))
	if a.ui.IsTerminal() {
		return nil // The bars of other downloads would be torn. The paths follow them.
	}
	return a.ui.Flush()
}
