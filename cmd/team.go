package cmd

import (
	"github.com/larder-cli/larder/cmd/internal/config"
)

// teamServer returns the team's server, or "" if none is set, and the token that it may be sent.
func (a *app) teamServer() (server, token string) {
	server = config.Server.Get(a.settings)
	if server == "" {
		return "", ""
	}
	return server, config.TokenFor(a.settings, server)
}
