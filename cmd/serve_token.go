package cmd

import (
	"context"
	"errors"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/config"
	"github.com/larder-cli/larder/cmd/internal/term"
	"github.com/larder-cli/larder/cmd/internal/units"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/server"
)

func newTokenGroup(*app) *cobra.Command {
	return newGroup("token", "Add, list and revoke the server's tokens, also while it runs", `  larder serve token add alice
  larder serve token list
  larder serve token revoke alice`)
}

func (a *app) withTokens(ctx context.Context, use func(*server.Tokens) error) error {
	if err := checkServerOffline(a); err != nil {
		return err
	}
	tokens, err := server.OpenTokens(ctx, a.cache, config.ServeDatabase.Get(a.settings))
	if err != nil {
		return err
	}
	return errors.Join(use(tokens), tokens.Close())
}

type tokenAddOptions struct {
	scopes []string
	quota  string
}

func newTokenAddCommand(a *app) *cobra.Command {
	var opts tokenAddOptions
	command := &cobra.Command{
		Use:   "add USER",
		Short: "Make a token and print it, once",
		Long: `Make a token for USER and print it. Only its hash is stored, so it cannot be shown again.

  read    look up entries, decisions, evidence and advisories
  write   store and invalidate USER's own entries
  share   store what others will read, and invalidate every user's entries
  admin   invalidate decisions

No scope implies another. All tokens of one user share that user's entries and
quota, so give untrusted jobs a user of their own.`,
		Example: `  larder serve token add alice
  larder serve token add pull-requests --scope read,write --quota 2GiB`,
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: cobra.NoFileCompletions,
		RunE: func(command *cobra.Command, args []string) error {
			return runTokenAdd(command.Context(), a, args[0], opts)
		},
	}
	command.Flags().StringSliceVar(&opts.scopes, "scope", []string{"read", "write", "share"}, "`scopes` of the token: read, write, share, admin")
	command.Flags().StringVar(&opts.quota, "quota", "", "bound the user's entries to this `size`, or lift the bound with none")
	_ = command.RegisterFlagCompletionFunc("scope", // It fails only for an unknown flag.
		cobra.FixedCompletions(strings.Split(server.FormatScopes(server.Scopes()), ","), cobra.ShellCompDirectiveNoFileComp))
	return command
}

func (o tokenAddOptions) grant(user string) (grant server.Grant, err error) {
	grant.User = user
	if grant.Scopes, err = server.ParseScopes(strings.Join(o.scopes, ",")); err != nil || o.quota == "" {
		return grant, err
	}
	quota := server.NoQuota
	if o.quota != "none" {
		if quota, err = units.ParseSize(o.quota); err != nil {
			return grant, fault.Invalid.Errorf("--quota: %w", err)
		}
	}
	grant.Quota = &quota
	return grant, nil
}

func runTokenAdd(ctx context.Context, a *app, user string, opts tokenAddOptions) error {
	grant, err := opts.grant(user)
	if err != nil {
		return err
	}
	return a.withTokens(ctx, func(tokens *server.Tokens) error {
		secret, token, err := tokens.Add(ctx, grant)
		if err != nil {
			return err
		}
		if a.json {
			return a.ui.JSON(struct {
				Secret string `json:"token"`
				server.Token
			}{secret, token})
		}
		if a.ui.IsTerminal() {
			a.ui.Notef("token %s for %s (%s); it will not be shown again", token.ID, user, server.FormatScopes(token.Scopes))
		}
		a.ui.Printf("%s\n", secret)
		return nil
	})
}

func newTokenListCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:     "list",
		Short:   "List the tokens, with their users' quotas",
		Example: "  larder serve token list",
		Args:    cobra.NoArgs,
		RunE: func(command *cobra.Command, _ []string) error {
			return a.withTokens(command.Context(), func(tokens *server.Tokens) error {
				all, err := tokens.List(command.Context())
				if err != nil {
					return err
				}
				return printTokens(a, all)
			})
		},
	}
}

func printTokens(a *app, tokens []server.Token) error {
	if a.json {
		return a.ui.JSON(map[string][]server.Token{"tokens": tokens})
	}
	if len(tokens) == 0 {
		a.ui.Notef("there are no tokens; `larder serve token add USER` makes one")
		return nil
	}
	table := term.Table{Columns: []term.Column{
		{Title: "id"}, {Title: "user", Shrink: true}, {Title: "scopes"}, {Title: "used", Right: true}, {Title: "quota", Right: true}, {Title: "created"},
	}}
	for _, token := range tokens {
		quota := "none"
		if token.Quota != nil {
			quota = units.FormatSize(*token.Quota)
		}
		table.Add(term.Text(token.ID), term.Text(token.User), term.Text(server.FormatScopes(token.Scopes)),
			term.Text(term.Size(token.Used)), term.Text(quota), term.Text(token.CreatedAt.Format(time.RFC3339)))
	}
	a.ui.Table(table)
	return nil
}

func newTokenRevokeCommand(a *app) *cobra.Command {
	return &cobra.Command{
		Use:               "revoke ID|USER|TOKEN",
		Short:             "Revoke one token, or all of a user's",
		Long:              "Revoke one token, or all of a user's. Running servers refuse them from the next request on.",
		Example:           "  larder serve token revoke alice",
		Args:              cobra.ExactArgs(1),
		ValidArgsFunction: a.completeTokens,
		RunE: func(command *cobra.Command, args []string) error {
			return a.withTokens(command.Context(), func(tokens *server.Tokens) error {
				revoked, err := tokens.Revoke(command.Context(), args[0])
				if err != nil {
					return err
				}
				if a.json {
					return printTokens(a, revoked)
				}
				for _, token := range revoked {
					a.ui.Notef("revoked token %s of %s", token.ID, token.User)
				}
				return nil
			})
		},
	}
}

func (a *app) completeTokens(command *cobra.Command, args []string, _ string) (choices []cobra.Completion, _ cobra.ShellCompDirective) {
	if len(args) > 0 || a.configure(command) != nil {
		return nil, cobra.ShellCompDirectiveNoFileComp
	}
	_ = a.withTokens(command.Context(), func(tokens *server.Tokens) error { // A failure leaves nothing to offer.
		all, err := tokens.List(command.Context())
		for _, token := range all {
			choices = append(choices, cobra.CompletionWithDesc(token.ID, token.User))
		}
		return err
	})
	return choices, cobra.ShellCompDirectiveNoFileComp
}
