package server

import (
	"bytes"
	"context"
	"errors"
	"io"
	"net/http"
)

// freeBytes is the part of a request or an answer that needs no reservation,
// so that small ones never wait behind large ones.
const freeBytes = 256 << 10

// transferRoom bounds the bytes of the large requests and answers in hand at
// once. Each is in memory a few times over while it is decoded or encoded.
func (o *Options) transferRoom() int64 { return max(o.Memory/4, o.MaxBody) }

// reserve waits for room to hold size bytes until the call ends. A call
// reserves once at most, so that two cannot wait for each other.
func (c *call) reserve(size int64) error {
	size = min(size, c.server.opts.transferRoom())
	err := c.server.room.Acquire(c.ctx, size)
	if errors.Is(err, context.DeadlineExceeded) {
		return failf(http.StatusServiceUnavailable, "the server is busy with other large transfers; try again later")
	}
	if err == nil {
		c.reserved = size
	}
	return err
}

// body reads the request's body, up to the route's limit.
func (c *call) body() ([]byte, error) {
	source := http.MaxBytesReader(c.ResponseWriter, c.request.Body, c.route.maxBody)
	data, err := io.ReadAll(io.LimitReader(source, freeBytes))
	if err == nil && len(data) == freeBytes {
		size := c.request.ContentLength
		if size < 0 {
			size = c.route.maxBody
		}
		if err := c.reserve(size); err != nil {
			return nil, err
		}
		whole := bytes.NewBuffer(data)
		whole.Grow(int(max(0, c.request.ContentLength-freeBytes)) + bytes.MinRead)
		_, err = whole.ReadFrom(source)
		data = whole.Bytes()
		c.startClock() // A slow link must not use up the time for the work.
	}
	if _, over := errors.AsType[*http.MaxBytesError](err); over {
		return nil, tooLarge(c.route.maxBody)
	}
	if err != nil {
		return nil, failf(http.StatusBadRequest, "read the body: %v", err)
	}
	return data, nil
}
