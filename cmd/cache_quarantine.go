package cmd

import (
	"context"
	"errors"
	"io"
	"path/filepath"
	"strings"
	"unicode/utf8"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/internal/care"
	"github.com/larder-cli/larder/pkg/cache"
)

const previewBytes = 1024

func newQuarantineCommand(a *app) *cobra.Command {
	group := newGroup("quarantine", "List, restore and purge the files that were set aside", `  larder cache quarantine
  larder cache quarantine purge --all`)
	group.Long = `larder never deletes a bad cache file: it renames it in place, with the reason
and the time. Without a subcommand, this lists those files. Only purge deletes.`
	group.RunE = func(command *cobra.Command, _ []string) error { return listQuarantine(command.Context(), a, nil) }
	return group
}

func newQuarantineListCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:               "list [AREA...]",
		Short:             "List what was set aside, when and why",
		Example:           "  larder cache quarantine list\n  larder cache quarantine list osv --json",
		ValidArgsFunction: a.completeFromCache(a.areaNames),
		RunE:              func(command *cobra.Command, areas []string) error { return listQuarantine(command.Context(), a, areas) },
	}
}

func listQuarantine(ctx context.Context, a *app, areas []string) error {
	keeper, err := a.keeper(areas...)
	if err != nil {
		return err
	}
	held, err := keeper.Quarantined(ctx)
	if len(held) == 0 && err == nil && !a.json {
		a.ui.Notef("nothing is in quarantine")
		return nil
	}
	return errors.Join(err, printHeld(a, held))
}

func printHeld(a *app, held []care.Held) error {
	if a.json {
		return a.ui.JSON(struct {
			Files []care.Held `json:"files"`
		}{append([]care.Held{}, held...)})
	}
	if len(held) == 0 {
		return nil
	}
	table := term.Table{Columns: []term.Column{{Title: "area"}, {Title: "reason"}, {Title: "when"}, {Title: "size", Right: true}, {Title: "file"}}}
	for _, file := range held {
		// The last element is unique, and is all that the other commands need.
		name := file.Path
		if a.ui.IsTerminal() {
			name = filepath.Base(name)
		}
		table.Add(term.Text(file.Area), term.Cell{Text: string(file.Reason), Style: term.Warning},
			term.Text(a.ui.When(file.At, a.cache.Now())), term.Text(a.ui.Bytes(file.Size)), term.Text(name))
	}
	a.ui.Table(table)
	return nil
}

func (a *app) quarantinedNames(ctx context.Context, _ []string) []string {
	held, _ := a.keeperOfAll().Quarantined(ctx) // What could be listed is still worth offering.
	names := make([]string, len(held))
	for i, file := range held {
		names[i] = term.Clean(filepath.Base(file.Path))
	}
	return names
}

func newQuarantineShowCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:               "show FILE",
		Short:             "Show a quarantined file, and how it begins",
		Example:           "  larder cache quarantine show manifest.json",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: a.completeFromCache(a.quarantinedNames),
		RunE: func(command *cobra.Command, args []string) error {
			file, err := a.keeperOfAll().FindQuarantined(command.Context(), args[0])
			if err != nil {
				return err
			}
			return showHeld(a, file)
		},
	}
}

func showHeld(a *app, file care.Held) error {
	why, preview := explainReason(file.Reason), previewOf(file.Path)
	if a.json {
		return a.ui.JSON(struct {
			care.Held
			Why     string `json:"why"`
			Preview string `json:"preview,omitempty"`
		}{file, why, preview})
	}
	a.ui.Fields(
		term.Field{Label: "path", Value: term.Cell{Text: file.Path, Style: term.Strong}},
		term.Field{Label: "original", Value: term.Text(file.Original)},
		term.Field{Label: "area", Value: term.Text(file.Area)},
		term.Field{Label: "reason", Value: term.Cell{Text: string(file.Reason) + ": " + why, Style: term.Warning}},
		term.Field{Label: "when", Value: term.Text(a.ui.When(file.At, a.cache.Now()))},
		term.Field{Label: "size", Value: term.Text(a.ui.Bytes(file.Size))},
	)
	if preview != "" {
		a.ui.Printf("\n%s\n", strings.Join(term.Wrap(preview, a.ui.Width()), "\n"))
	}
	return nil
}

func explainReason(reason cache.Reason) string {
	switch reason {
	case cache.Corrupt:
		return "it failed validation"
	case cache.DirConflict:
		return "it stood where a directory belongs"
	case cache.Manual:
		return "a user set it aside"
	}
	return "this release of larder does not know its format version"
}

// previewOf returns the start of a text file, and nothing for any other.
func previewOf(path string) string {
	file, _, err := cache.Open(path)
	if err != nil {
		return ""
	}
	defer file.Close()
	head, _ := io.ReadAll(io.LimitReader(file, previewBytes)) // Whatever could be read is the preview.
	text := strings.ToValidUTF8(string(head), "")
	if len(head)-len(text) >= utf8.UTFMax || strings.ContainsRune(text, 0) {
		return ""
	}
	return text
}
