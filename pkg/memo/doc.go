// Package memo runs a command once and afterwards replays its output, from
// the local cache or from a team's server. It also holds the wire types of
// that server's cache endpoints.
package memo
