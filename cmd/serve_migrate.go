package cmd

import (
	"strconv"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/config"
	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/pkg/server"
)

func newServeMigrateCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:   "migrate --database URL",
		Short: "Copy a SQLite server's data into an empty Postgres database",
		Long: `Copy the tokens, quotas, team cache, decisions, evidence and revocations of the
SQLite server in the cache directory into an empty Postgres database, all or
nothing. Stop the server first. Its files stay as they are, and its tokens go on working.`,
		Example: `  larder serve migrate --database "$POSTGRES_URL"`,
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			if err := checkServerOffline(a); err != nil {
				return err
			}
			moved, err := server.Move(command.Context(), a.cache, config.ServeDatabase.Get(a.settings))
			if err != nil {
				return err
			}
			return printMoved(a, moved)
		},
	}
}

func printMoved(a *app, moved []server.Moved) error {
	if a.json {
		return a.ui.JSON(map[string][]server.Moved{"tables": moved})
	}
	table := term.Table{Columns: []term.Column{{Title: "table"}, {Title: "rows", Right: true}}}
	for _, each := range moved {
		table.Add(term.Text(each.Table), term.Text(strconv.FormatInt(each.Rows, 10)))
	}
	a.ui.Table(table)
	a.ui.Notef("copied; start `larder serve` with the same --database")
	return nil
}
