package server

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"strings"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/sqldb"
	"github.com/larder-cli/larder/pkg/memo"
)

// statusClientGone is what a request is logged with, as in nginx, if its client did not wait.
const statusClientGone = 499

// refusal is an error whose message the client may read.
type refusal struct {
	status  int
	message string
	// details, if not nil, is the envelope's details as JSON.
	details []byte
}

func (r *refusal) Error() string { return r.message }

func failf(status int, format string, args ...any) *refusal {
	return &refusal{status: status, message: fmt.Sprintf(format, args...)}
}

func tooLarge(limit int64) error {
	return failf(http.StatusRequestEntityTooLarge, "the body is larger than this route's limit of %d bytes", limit)
}

// refusalFor keeps what failed inside the server, which may name its files and hosts, for the log alone.
func refusalFor(err error) *refusal {
	if refused, ok := errors.AsType[*refusal](err); ok {
		return refused
	}
	switch {
	case errors.Is(err, context.Canceled):
		return failf(statusClientGone, "the request was cancelled")
	case errors.Is(err, sqldb.ErrUnavailable), errors.Is(err, context.DeadlineExceeded):
		return failf(http.StatusServiceUnavailable, "the server's database is unavailable; try again later")
	case cache.IsReadOnly(err):
		return failf(http.StatusServiceUnavailable, "the server's cache is read-only")
	}
	switch fault.KindOf(err) {
	case fault.No:
		return failf(http.StatusNotFound, "%v", err)
	case fault.Invalid:
		return failf(http.StatusBadRequest, "%s", strings.Join(append([]string{err.Error()}, fault.Hints(err)...), "; "))
	case fault.Unverified:
		return failf(http.StatusUnprocessableEntity, "%v", err)
	default:
		return failf(http.StatusInternalServerError, "the server failed; its log says why")
	}
}

func errorType(status int) string {
	switch status {
	case http.StatusUnauthorized:
		return "auth_error"
	case http.StatusForbidden:
		return "permission_error"
	case http.StatusNotFound:
		return "not_found"
	case http.StatusConflict:
		return "conflict"
	case http.StatusGone:
		return "gone"
	case http.StatusRequestEntityTooLarge:
		return "too_large"
	case http.StatusUnprocessableEntity:
		return "verification_failed"
	case http.StatusServiceUnavailable:
		return "unavailable"
	}
	if status >= http.StatusInternalServerError {
		return "internal_error"
	}
	return "invalid_request"
}

// fail answers with the error envelope.
func (c *call) fail(err error) {
	refused := refusalFor(err)
	if refused.status == http.StatusServiceUnavailable {
		c.Header().Set("Retry-After", "1")
	}
	body := memo.ErrorBody{Message: refused.message, Type: errorType(refused.status), Details: refused.details}
	_ = c.json(refused.status, memo.ErrorEnvelope{Error: body}) // There is no other way left to tell the client.
}
