package fetch

import (
	"context"
	"crypto/tls"
	"errors"
	"math/rand/v2"
	"net/http"
	"strconv"
	"time"
)

const (
	maxAttempts  = 3
	firstBackoff = 200 * time.Millisecond
	// backoffJitter keeps jobs that failed together from retrying together.
	backoffJitter = 0.2
)

// retrier counts the failed attempts of one call and pauses between them.
type retrier struct {
	client   *Client
	url      string
	failures int
}

// again pauses and reports whether the attempt that failed with err should be
// repeated. A pause longer than allowed is not begun.
func (r *retrier) again(ctx context.Context, err error, allowed time.Duration) bool {
	r.failures++
	if r.failures >= maxAttempts || ctx.Err() != nil || !retryable(err) {
		return false
	}
	backoff := float64(r.client.firstBackoff << (r.failures - 1))
	pause := time.Duration(backoff * (1 + backoffJitter*(2*rand.Float64()-1)))
	if statusErr, ok := errors.AsType[*StatusError](err); ok {
		pause = max(pause, retryAfter(statusErr.Header.Get("Retry-After"), r.client.opts.Now()))
	}
	if pause >= allowed {
		return false
	}
	r.client.opts.Logger.Debug("retrying", "after", pause.Round(time.Millisecond), "error", describe("request to", r.url, err))
	select {
	case <-ctx.Done():
		return false
	case <-time.After(pause):
		return true
	}
}

func retryable(err error) bool {
	if status := StatusOf(err); status != 0 {
		return retryableStatus(status)
	}
	permanent := is[localError](err) || is[*tls.CertificateVerificationError](err) ||
		errors.Is(err, errTooLarge) || errors.Is(err, errTooManyRedirects)
	return !permanent
}

func retryableStatus(status int) bool {
	return status == http.StatusRequestTimeout || status == http.StatusTooManyRequests || status >= 500
}

// retryAfter reads both forms of the header: seconds, and a date.
func retryAfter(value string, now time.Time) time.Duration {
	if seconds, err := strconv.ParseUint(value, 10, 32); err == nil || errors.Is(err, strconv.ErrRange) {
		return time.Duration(seconds) * time.Second
	}
	if date, err := http.ParseTime(value); err == nil {
		return date.Sub(now)
	}
	return 0
}
