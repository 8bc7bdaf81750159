package memo

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"time"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fetch"
)

const (
	// maxPayload is the largest entry that goes to a server, and maxReply leaves room for its base64 and its file roots.
	maxPayload = 32 << 20
	maxReply   = 4 * maxPayload
	// slowestUpload, in bytes a second, gives a large entry time beyond the server's time-out.
	slowestUpload = 1 << 20
)

// server is the client of a team cache's four endpoints.
type server struct {
	url, token string
	fetcher    *fetch.Client
	timeout    time.Duration
}

func post[Response any](ctx context.Context, s *server, path string, request any) (Response, error) {
	body, err := json.Marshal(request)
	if err != nil {
		var none Response
		return none, err
	}
	return call[Response](ctx, s, http.MethodPost, path, body)
}

func call[Response any](ctx context.Context, s *server, method, path string, body []byte) (Response, error) {
	header := http.Header{"Content-Type": {"application/json"}}
	if s.token != "" {
		header.Set("Authorization", "Bearer "+s.token)
	}
	var response Response
	reply, err := s.fetcher.Do(ctx, fetch.Request{
		Method: method, URL: s.url + path, Header: header, Body: body, MaxBytes: maxReply,
		Budget: s.timeout + time.Duration(len(body)/slowestUpload)*time.Second,
	})
	if err != nil {
		return response, s.explain(err)
	}
	if err := json.Unmarshal(reply.Body, &response); err != nil {
		return response, fault.Incomplete.Errorf("%s does not answer as a team cache: %w", fetch.Redact(s.url), err).
			WithHint("check the server's URL")
	}
	return response, nil
}

// explain adds what the server said, and what a missing token means.
func (s *server) explain(err error) error {
	refusal, ok := errors.AsType[*fetch.StatusError](err)
	if !ok {
		return err
	}
	if refusal.Status == http.StatusUnauthorized && s.token == "" {
		return fmt.Errorf("%w: no token is set for this server (LARDER_TOKEN)", err)
	}
	var envelope ErrorEnvelope
	if json.Unmarshal(refusal.Body, &envelope) == nil && envelope.Error.Message != "" {
		return fmt.Errorf("%w: %.200s", err, envelope.Error.Message)
	}
	return err
}
