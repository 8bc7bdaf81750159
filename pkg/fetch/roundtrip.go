package fetch

import (
	"bytes"
	"errors"
	"io"
	"net/http"
	"strconv"
)

// HTTPClient returns c in the form that other libraries take. Every request
// goes through [Client.Do], so it must be safe to repeat, and its reply must
// fit in maxBytes. As net/http has it, no status is an error.
func (c *Client) HTTPClient(maxBytes int64) *http.Client {
	return &http.Client{
		Transport: roundTripper{client: c, maxBytes: maxBytes},
		// Do has followed every redirect that may be followed.
		CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
	}
}

type roundTripper struct {
	client   *Client
	maxBytes int64
}

func (t roundTripper) RoundTrip(request *http.Request) (*http.Response, error) {
	call := Request{Method: request.Method, URL: request.URL.String(), Header: request.Header, MaxBytes: t.maxBytes}
	if request.Body != nil {
		defer request.Body.Close()
		var err error
		if call.Body, err = io.ReadAll(request.Body); err != nil {
			return nil, err
		}
	}
	reply, err := t.client.Do(request.Context(), call)
	if refusal, ok := errors.AsType[*StatusError](err); ok {
		reply = &Response{Status: refusal.Status, Header: refusal.Header, Body: refusal.Body}
	} else if err != nil {
		return nil, err
	}
	length := int64(len(reply.Body))
	if request.Method == http.MethodHead {
		if length, err = strconv.ParseInt(reply.Header.Get("Content-Length"), 10, 64); err != nil {
			length = -1
		}
	}
	return &http.Response{
		Status:        strconv.Itoa(reply.Status) + " " + http.StatusText(reply.Status),
		StatusCode:    reply.Status,
		Header:        reply.Header.Clone(),
		Body:          io.NopCloser(bytes.NewReader(reply.Body)),
		ContentLength: length,
		Request:       request,
	}, nil
}
