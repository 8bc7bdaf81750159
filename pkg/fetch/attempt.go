package fetch

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"time"
)

const errorBodyLimit = 16 << 10

// attempt makes one request, which ends if nothing moves for stall. It
// returns a [StatusError] for a reply that is neither 2xx nor 304.
func (c *Client) attempt(ctx context.Context, req Request, stall time.Duration) (*http.Response, error) {
	transport, err := c.transport()
	if err != nil {
		return nil, localError{err}
	}
	watch := newStallWatch(ctx, stall)
	request, err := http.NewRequestWithContext(watch.ctx, req.method(), req.URL, bytes.NewReader(req.Body))
	if err != nil {
		watch.stop()
		return nil, localError{err}
	}
	request.Header.Set("User-Agent", c.opts.UserAgent)
	for name, values := range req.Header {
		request.Header[http.CanonicalHeaderKey(name)] = values
	}
	c.opts.Logger.Debug("request", "method", req.method(), "url", Redact(req.URL))
	response, err := (&http.Client{Transport: transport, CheckRedirect: checkRedirect}).Do(request)
	if err != nil {
		watch.stop()
		return nil, watch.blame(err)
	}
	response.Body = &watchedBody{body: response.Body, watch: watch}
	if response.StatusCode/100 == 2 || response.StatusCode == http.StatusNotModified {
		return response, nil
	}
	defer response.Body.Close()
	body, _ := io.ReadAll(io.LimitReader(response.Body, errorBodyLimit)) // The status says enough without it.
	return nil, &StatusError{Status: response.StatusCode, Header: response.Header, Body: body}
}

// stallWatch cancels a request that has waited too long for the server.
type stallWatch struct {
	ctx     context.Context
	cancel  context.CancelCauseFunc
	timer   *time.Timer
	timeout time.Duration
}

func newStallWatch(parent context.Context, timeout time.Duration) *stallWatch {
	ctx, cancel := context.WithCancelCause(parent)
	timer := time.AfterFunc(timeout, func() { cancel(fmt.Errorf("%w: nothing arrived for %s", errStalled, timeout)) })
	return &stallWatch{ctx: ctx, cancel: cancel, timer: timer, timeout: timeout}
}

func (w *stallWatch) stop() {
	w.timer.Stop()
	w.cancel(nil)
}

// blame replaces the error of a request that the watch cancelled.
func (w *stallWatch) blame(err error) error {
	if cause := context.Cause(w.ctx); errors.Is(cause, errStalled) {
		return cause
	}
	return err
}

type watchedBody struct {
	body  io.ReadCloser
	watch *stallWatch
}

// Read runs the timer only while it waits, so that a slow disk is no stall.
func (b *watchedBody) Read(p []byte) (int, error) {
	b.watch.timer.Reset(b.watch.timeout)
	n, err := b.body.Read(p)
	b.watch.timer.Stop()
	if err != nil && !errors.Is(err, io.EOF) {
		err = b.watch.blame(err)
	}
	return n, err
}

func (b *watchedBody) Close() error {
	defer b.watch.stop()
	return b.body.Close()
}
