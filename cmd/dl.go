package cmd

import (
	"context"
	"errors"
	"os"
	"path/filepath"
	"runtime"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/pkg/dl"
)

func newDLGroup(*app) *cobra.Command {
	return newGroup("dl", "Download files once, and keep them", `  larder dl fetch https://example.org/tool.tar.gz
  larder dl list`)
}

func (a *app) downloader() *dl.Downloader {
	return dl.New(a.cache, dl.Options{Fetcher: a.fetcher, Netrc: netrcPath(), Progress: a.ui.Progress()})
}

func netrcPath() string {
	if path := os.Getenv("NETRC"); path != "" {
		return path
	}
	home, err := os.UserHomeDir()
	if err != nil {
		return ""
	}
	if runtime.GOOS == "windows" {
		if _, err := os.Stat(filepath.Join(home, "_netrc")); err == nil {
			return filepath.Join(home, "_netrc")
		}
	}
	return filepath.Join(home, ".netrc")
}

func (a *app) cachedURLs(ctx context.Context, _ []string) []string {
	files, _ := a.downloader().List(ctx) // What could be listed is still worth offering.
	urls := make([]string, len(files))
	for i, file := range files {
		urls[i] = term.Clean(file.URL)
	}
	return urls
}

func newDLListCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "list",
		Short: "List the downloads that the cache holds",
		Long: `List the downloads that the cache holds, in order of URL.

A pipe gets the URL, the size, the time of the download, the origin, the
SHA-256 and the path, between tabs.`,
		Example:           "  larder dl list\n  larder dl list --json",
		Args:              cobra.NoArgs,
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE:              func(command *cobra.Command, _ []string) error { return runDLList(command.Context(), a) },
	}
}

func runDLList(ctx context.Context, a *app) error {
	files, err := a.downloader().List(ctx)
	if a.json {
		return errors.Join(err, a.ui.JSON(struct {
			Downloads []dl.File `json:"downloads"`
		}{files}))
	}
	if len(files) == 0 && err == nil {
		a.ui.Notef("the cache holds no downloads; `larder dl fetch URL` adds one")
		return nil
	}
	const shortDigest = 12
	table := term.Table{Columns: []term.Column{
		{Title: "url", Shrink: true, KeepEnd: true}, {Title: "size", Right: true}, {Title: "fetched"}, {Title: "origin"}, {Title: "sha256"},
	}}
	for _, file := range files {
		origin := "fetched"
		if file.Unsigned {
			origin = "unsigned"
		} else if file.Imported {
			origin = "imported"
		}
		row := []term.Cell{term.Text(file.URL), term.Text(a.ui.Bytes(file.Size)), term.Text(a.ui.When(file.FetchedAt, a.cache.Now())), term.Text(origin)}
		if a.ui.IsTerminal() {
			row = append(row, term.Cell{Text: file.SHA256[:shortDigest], Style: term.Faint})
		} else {
			row = append(row, term.Text(file.SHA256), term.Text(file.Path))
		}
		table.Add(row...)
	}
	a.ui.Table(table)
	return err
}
