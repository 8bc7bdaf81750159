package fetch

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"
)

const defaultMaxBytes = 64 << 20

// Request is a call whose reply fits in memory. It must be safe to repeat.
type Request struct {
	// Method is GET by default.
	Method string
	URL    string
	Header http.Header
	Body   []byte
	// MaxBytes bounds the reply's body. The default is 64 MiB.
	MaxBytes int64
	// Budget replaces the client's for a call known to be slow or urgent.
	Budget time.Duration
}

// Response is a 2xx or 304 reply. Callers whose requests were merged share
// one, so it must not be changed.
type Response struct {
	Status int
	Header http.Header
	Body   []byte
}

func (r Request) method() string { return cmp.Or(r.Method, http.MethodGet) }

func (r Request) identity() string {
	digest := sha256.New()
	fmt.Fprintf(digest, "%s %q %d %d %q\n", r.method(), r.URL, r.MaxBytes, r.Budget, r.Header)
	digest.Write(r.Body)
	return string(digest.Sum(nil))
}

// Do makes a request, in up to three attempts within its budget. Identical
// requests in flight at one time are made once. A reply that is neither 2xx
// nor 304 gives an error that wraps a [StatusError].
func (c *Client) Do(ctx context.Context, req Request) (*Response, error) {
	for {
		outcome := c.merged.DoChan(req.identity(), func() (any, error) { return c.do(ctx, req) })
		select {
		case <-ctx.Done():
			return nil, describe(req.method(), req.URL, ctx.Err())
		case result := <-outcome:
			if result.Shared && errors.Is(result.Err, context.Canceled) && ctx.Err() == nil {
				continue // The caller whose request this one had joined gave up.
			}
			response, _ := result.Val.(*Response)
			return response, result.Err
		}
	}
}

func (c *Client) do(ctx context.Context, req Request) (*Response, error) {
	release, err := c.admit(ctx, req.URL)
	if err != nil {
		return nil, err
	}
	defer release()

	// The budget starts here, so that a long queue does not use it up.
	deadline := time.Now().Add(cmp.Or(req.Budget, c.opts.Budget))
	ctx, cancel := context.WithDeadline(ctx, deadline)
	defer cancel()
	retries := retrier{client: c, url: req.URL}
	for {
		response, err := c.readReply(ctx, req)
		if err == nil {
			return response, nil
		}
		if !retries.again(ctx, err, time.Until(deadline)) {
			return nil, describe(req.method(), req.URL, err)
		}
	}
}

func (c *Client) readReply(ctx context.Context, req Request) (*Response, error) {
	response, err := c.attempt(ctx, req, max(c.opts.StallTimeout, req.Budget/maxAttempts))
	if err != nil {
		return nil, err
	}
	defer response.Body.Close()
	limit := cmp.Or(req.MaxBytes, defaultMaxBytes)
	body, err := io.ReadAll(io.LimitReader(response.Body, limit+1))
	if err != nil {
		return nil, err
	}
	if int64(len(body)) > limit {
		return nil, fmt.Errorf("%w: over %d bytes", errTooLarge, limit)
	}
	return &Response{Status: response.StatusCode, Header: response.Header, Body: body}, nil
}
