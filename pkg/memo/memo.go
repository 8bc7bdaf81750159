// Package memo runs a command once and afterwards replays its output, from
// the local cache or from a team's server. It also holds the wire types of
// that server's cache endpoints.
package memo

import (
	"cmp"
	"io"
	"os"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fetch"
)

// DefaultServerTimeout is the default of [Options.ServerTimeout].
const DefaultServerTimeout = 5 * time.Second

// Options configure a [Client]. The zero value uses the local cache alone.
type Options struct {
	// Server is the base URL of a team's server, which is reached through Fetcher with Token.
	Server, Token string
	Fetcher       *fetch.Client
	// ServerTimeout is how long the server may take before the command runs without it.
	ServerTimeout time.Duration
}

// Client memoizes commands. It is safe for concurrent use.
type Client struct {
	root *cache.Root
	// server is nil where there is none.
	server *server
}

// New returns a client that stores in root. It does no I/O.
func New(root *cache.Root, opts Options) *Client {
	client := &Client{root: root}
	if opts.Server != "" {
		if opts.Fetcher == nil {
			opts.Fetcher = fetch.New(fetch.Options{})
		}
		client.server = &server{
			url: strings.TrimRight(opts.Server, "/"), token: opts.Token, fetcher: opts.Fetcher,
			timeout: cmp.Or(opts.ServerTimeout, DefaultServerTimeout),
		}
	}
	return client
}

// Command is what to run, and what its result depends on.
type Command struct {
	Args []string
	// Dir is where the command runs and where Inputs and Outputs start. The default is the current directory.
	Dir string
	// Environ is the command's whole environment, as from [os.Environ]. Only the variables that Env names are in the key.
	Environ, Env []string
	// Inputs are files, directories and globs. One that starts with "!" takes files out again.
	Inputs []string
	// Outputs are the files and directories that the command writes, inside the workspace.
	Outputs []string
	// After holds the keys of upstream entries. Invalidating one of them drops this entry.
	After []string
	// Stdin is read to its end and is part of the key. With nil the command's input is empty.
	Stdin io.Reader
	// Stdout and Stderr may be nil.
	Stdout, Stderr io.Writer

	// TTL is the greatest age of an entry that may be replayed. Zero is any age.
	TTL time.Duration
	// CacheFailures stores and replays runs that exit with another code than 0.
	CacheFailures bool
	// Share offers the entry to the server's other users.
	Share bool
	// TrustAuthors limits shared entries to those of these users. Empty is any user.
	TrustAuthors []string

	// Decided, if set, learns the outcome of the look-up before anything is printed.
	Decided func(Lookup)
	// Signals, if set, is called just before the command starts. What its channel delivers is passed on to the command.
	Signals func() <-chan os.Signal
}

// Source says where a result came from.
type Source string

// The sources of a result.
const (
	FromRun    Source = "run"
	FromCache  Source = "local"
	FromServer Source = "server"
)

// Lookup is what the cache and the server had for a command.
type Lookup struct {
	Key    string `json:"key"`
	Source Source `json:"source"`
	// Author is who shared the entry, and RanAt when its command ran.
	Author string    `json:"author,omitempty"`
	RanAt  time.Time `json:"ranAt,omitzero"`
	// Reasons say why the command has to run.
	Reasons []string `json:"reasons,omitempty"`
}

// Result is the end of a run or a replay.
type Result struct {
	Lookup
	ExitCode int `json:"exitCode"`
	// Stored says that a run was recorded, and Shared that the server took it for all its users.
	Stored bool `json:"stored"`
	Shared bool `json:"shared"`
}
