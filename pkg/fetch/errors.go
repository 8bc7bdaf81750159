package fetch

import (
	"context"
	"crypto/tls"
	"errors"
	"fmt"
	"io"
	"net"
	"net/http"
	"net/url"
	"strings"
	"syscall"

	"github.com/larder-cli/larder/pkg/fault"
)

// ErrOffline is the cause of every failure of an offline client.
var ErrOffline = errors.New("larder is offline")

var (
	errStalled  = errors.New("the server stalled")
	errTooLarge = errors.New("the reply is too large")
)

// StatusError is a reply that is neither 2xx nor 304.
type StatusError struct {
	Status int
	Header http.Header
	// Body is the start of the reply's body. It is untrusted text.
	Body []byte
}

func (e *StatusError) Error() string {
	return strings.TrimSpace(fmt.Sprintf("the server answered with status %d %s", e.Status, http.StatusText(e.Status)))
}

// StatusOf returns the HTTP status that err stands for, or 0 if it is no [StatusError].
func StatusOf(err error) int {
	if statusErr, ok := errors.AsType[*StatusError](err); ok {
		return statusErr.Status
	}
	return 0
}

// localError is a failure on this machine, which another attempt would repeat.
type localError struct{ error }

func (e localError) Unwrap() error { return e.error }

func offlineError(rawURL string) error {
	return fault.Incomplete.Errorf("cannot fetch %s: %w", Redact(rawURL), ErrOffline).
		WithHint("run this once without --offline, or bring the data with `larder cache import`")
}

// describe words a failed call with its cause and the next step.
func describe(method, rawURL string, err error) error {
	// A url.Error repeats the URL, secrets included.
	if urlErr, ok := errors.AsType[*url.Error](err); ok {
		err = urlErr.Err
	}
	cause, hint := diagnose(err)
	return fault.Incomplete.Errorf("%s %s: %s%w", method, Redact(rawURL), cause, err).WithHint("%s", hint)
}

func diagnose(err error) (cause, hint string) {
	const checkRoute = "check the address, the network and the proxy variables (HTTPS_PROXY, NO_PROXY)"
	opErr, isOp := errors.AsType[*net.OpError](err)
	switch status := StatusOf(err); {
	case status == http.StatusUnauthorized, status == http.StatusForbidden, status == http.StatusProxyAuthRequired:
		return "", "check the credentials for this server"
	case retryableStatus(status):
		return "", "the server is in trouble or busy; try again later"
	case status != 0:
		return "", "check the URL"
	case errors.Is(err, syscall.ENOSPC):
		return "", "free some space, for instance with `larder cache gc`"
	case is[localError](err), errors.Is(err, context.Canceled):
		return "", ""
	case isOp && opErr.Op == "proxyconnect":
		return "cannot reach the proxy: ", checkRoute
	case is[*net.DNSError](err):
		return "name look-up failed: ", checkRoute
	case is[*tls.CertificateVerificationError](err):
		return "TLS verification failed: ", "if the server uses a private CA, pass its certificate with --ca-file"
	case is[tls.RecordHeaderError](err), is[tls.AlertError](err), errors.Is(err, http.ErrSchemeMismatch):
		return "TLS handshake failed: ", "check that the server speaks https on this port"
	case isOp && opErr.Op == "dial":
		return "no route to the server: ", checkRoute
	case errors.Is(err, errStalled):
		return "", "try again, or raise network.stallTimeout"
	case errors.Is(err, context.DeadlineExceeded):
		return "timed out: ", "try again, or raise network.budget"
	case errors.Is(err, io.EOF), errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, syscall.ECONNRESET):
		return "the connection was cut: ", "try again"
	}
	return "", "check the URL"
}

func is[E error](err error) bool {
	_, ok := errors.AsType[E](err)
	return ok
}
