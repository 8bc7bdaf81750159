package config

import (
	"net/url"
	"os"

	"github.com/larder-cli/larder/pkg/fetch"
)

// The settings of a client of a team's server.
var (
	Server = urlSetting("server", "", "`URL` of the team's larder server")
	token  = textSetting("token", "", "token for the team's server; it is sent to no other")
)

// TokenFor returns the token for a URL that the user gave as a larder server,
// or "" if the token was set for another.
//
// A token belongs to the server that is named beside it: one in the file to
// the file's server, and LARDER_TOKEN to LARDER_SERVER. LARDER_TOKEN alone is
// for the server that the command is told to use.
func TokenFor(values *Values, server string) string {
	if values.tokenOwner == nil {
		return token.Get(values)
	}
	target, err := url.Parse(server)
	if err != nil || !fetch.SameOrigin(values.tokenOwner, target) {
		return ""
	}
	return token.Get(values)
}

// tokenOwner returns nil for a token that is bound to no server, and a URL
// that matches none for a token in a file that names no server.
func tokenOwner(fileServer string) *url.URL {
	owner := fileServer
	if os.Getenv(token.Env()) != "" {
		if owner = os.Getenv(Server.Env()); owner == "" {
			return nil
		}
	}
	parsed, err := url.Parse(owner)
	if err != nil {
		return &url.URL{}
	}
	return parsed
}
