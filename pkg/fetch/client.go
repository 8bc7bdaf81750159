// Package fetch is larder's one HTTP client. Every request passes its offline
// switch, its limit on requests in flight, its retries and its rule that
// credentials stay with the origin they were meant for.
package fetch

import (
	"cmp"
	"context"
	"log/slog"
	"net/http"
	"net/url"
	"sync"
	"time"

	"golang.org/x/sync/singleflight"
)

const (
	maxInFlight = 8

	defaultBudget       = 30 * time.Second
	defaultStallTimeout = 15 * time.Second
)

// Options configure a [Client]. The zero value is online, with no proxy.
type Options struct {
	// Offline makes every request fail with [ErrOffline] before a socket is opened.
	Offline bool
	// CAFile names PEM certificates to trust beside the system's.
	CAFile string
	// Proxy chooses the proxy for a request, as [http.ProxyFromEnvironment] does.
	Proxy func(*http.Request) (*url.URL, error)
	// Budget bounds a call to [Client.Do], retries included, and the pauses
	// between the attempts of a download. The default is 30 s.
	Budget time.Duration
	// StallTimeout ends an attempt that receives nothing for this long. The default is 15 s.
	StallTimeout time.Duration
	UserAgent    string
	Now          func() time.Time
	Logger       *slog.Logger
}

// Client makes HTTP requests. It is safe for concurrent use.
type Client struct {
	opts      Options
	slots     chan struct{}
	merged    singleflight.Group
	transport func() (*http.Transport, error)
	// firstBackoff is a field so that tests need not wait.
	firstBackoff time.Duration
}

// New returns a client. It does no I/O.
func New(opts Options) *Client {
	opts.Budget = cmp.Or(opts.Budget, defaultBudget)
	opts.StallTimeout = cmp.Or(opts.StallTimeout, defaultStallTimeout)
	opts.UserAgent = cmp.Or(opts.UserAgent, "larder")
	if opts.Now == nil {
		opts.Now = time.Now
	}
	if opts.Logger == nil {
		opts.Logger = slog.New(slog.DiscardHandler)
	}
	return &Client{
		opts:         opts,
		slots:        make(chan struct{}, maxInFlight),
		transport:    sync.OnceValues(func() (*http.Transport, error) { return newTransport(opts) }),
		firstBackoff: firstBackoff,
	}
}

// Offline reports whether the client refuses all requests.
func (c *Client) Offline() bool { return c.opts.Offline }

// admit checks that a request may be made and waits for a place among those in flight.
func (c *Client) admit(ctx context.Context, rawURL string) (release func(), err error) {
	if err := CheckURL(rawURL); err != nil {
		return nil, err
	}
	if c.opts.Offline {
		return nil, offlineError(rawURL)
	}
	if _, err := c.transport(); err != nil {
		return nil, err
	}
	select {
	case c.slots <- struct{}{}:
		return func() { <-c.slots }, nil
	case <-ctx.Done():
		return nil, ctx.Err()
	}
}
