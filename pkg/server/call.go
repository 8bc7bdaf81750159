package server

import (
	"context"
	"encoding/json"
	"errors"
	"net/http"
	"strconv"
	"time"

	"github.com/larder-cli/larder/pkg/internal/textenc"
)

// call is one request, and the writer of its response.
type call struct {
	http.ResponseWriter
	server  *Server
	route   *route
	request *http.Request
	// ctx ends with the request or with its route's time.
	ctx     context.Context
	cancel  context.CancelFunc
	started time.Time
	// caller is nil on a public route.
	caller *caller
	// outage is why the database could not be asked, on a route that goes on without it.
	outage error
	// reserved is the call's part of the server's room for large transfers.
	reserved int64
	// status is zero until the response has begun.
	status int
}

// startClock gives the call its route's time, from now.
func (c *call) startClock() {
	if c.cancel != nil {
		c.cancel()
	}
	timeout := handlerTimeout
	if c.route.streams {
		timeout = streamTimeout
		_ = http.NewResponseController(c.ResponseWriter).SetWriteDeadline(time.Now().Add(timeout)) // Without deadlines there is none to extend.
	}
	c.ctx, c.cancel = context.WithTimeout(c.request.Context(), timeout)
}

func (c *call) finish() {
	c.cancel()
	if c.reserved > 0 {
		c.server.room.Release(c.reserved)
	}
}

func (c *call) WriteHeader(status int) {
	c.status = status
	c.ResponseWriter.WriteHeader(status)
}

func (c *call) Write(data []byte) (int, error) {
	if c.status == 0 {
		c.status = http.StatusOK
	}
	return c.ResponseWriter.Write(data)
}

// decode reads the body as JSON into target.
func (c *call) decode(target any) error {
	data, err := c.body()
	if err != nil {
		return err
	}
	return decodeBody(data, target)
}

func decodeBody(data []byte, target any) error {
	data, err := textenc.Decode(data) // A file that was saved on Windows may be the body.
	if err == nil {
		err = json.Unmarshal(data, target)
	}
	if mismatch, ok := errors.AsType[*json.UnmarshalTypeError](err); ok {
		if mismatch.Field == "" {
			return failf(http.StatusBadRequest, "the body must be a JSON object")
		}
		return failf(http.StatusBadRequest, "the field %q cannot be a JSON %s", mismatch.Field, mismatch.Value)
	}
	if err != nil {
		return failf(http.StatusBadRequest, "the body is not valid: %v", err)
	}
	return nil
}

// json answers with a document.
func (c *call) json(status int, document any) error {
	data, err := json.Marshal(document)
	if err != nil {
		return err
	}
	return c.send(status, jsonType, data)
}

const jsonType = "application/json"

// send answers with a whole body.
func (c *call) send(status int, contentType string, body []byte) error {
	header := c.Header()
	header["Content-Type"] = []string{contentType}
	header["Content-Length"] = []string{strconv.Itoa(len(body))}
	c.WriteHeader(status)
	_, err := c.Write(body)
	return err
}
