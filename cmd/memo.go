package cmd

import (
	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/cmd/internal/config"
	"github.com/larder-cli/larder/pkg/memo"
)

func newMemoGroup(*app) *cobra.Command {
	group := newGroup("memo", "Run a command once and replay its result",
		`  larder memo run --input go.mod -- go list -m
  larder memo stats`)
	config.Server.AddFlag(group.PersistentFlags(), "server", "")
	return group
}

func (a *app) memoClient() *memo.Client {
	server, token := a.teamServer()
	return memo.New(a.cache, memo.Options{
		Server: server, Token: token, Fetcher: a.fetcher,
		ServerTimeout: config.MemoServerTimeout.Get(a.settings),
	})
}
