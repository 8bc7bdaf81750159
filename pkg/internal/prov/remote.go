package prov

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fetch"
)

const (
	// maxReply holds the largest chunk in base64, and any entry.
	maxReply = 4 * MaxChunkSize
	// lookupBudget is short, because evaluating here is always an option.
	lookupBudget = 3 * time.Second
)

// remote is the decisions on a larder server. Nothing that it returns is verified.
type remote struct {
	fetcher     *fetch.Client
	base, token string
}

func (s *Service) remote(url string) *remote {
	server := &remote{fetcher: s.opts.Fetcher, base: strings.TrimRight(url, "/")}
	if s.opts.Token != nil {
		server.token = s.opts.Token(url)
	}
	return server
}

// String returns the server's URL without credentials.
func (r *remote) String() string { return fetch.Redact(r.base) }

// Get returns the live decision under key. The error is [ErrRevoked] if it was
// invalidated, and [ErrUnknown] if there is none or it has ended otherwise.
func (r *remote) Get(ctx context.Context, key Hash) (*Record, error) {
	var entry Entry
	err := r.call(ctx, fetch.Request{URL: DecisionsPath + "/" + string(key), Budget: lookupBudget}, nil, &entry)
	switch status := fetch.StatusOf(err); {
	case errors.Is(err, ErrRevoked):
		return nil, err
	case status == http.StatusNotFound, status == http.StatusGone:
		return nil, fault.No.Errorf("the decision %s is %w to %s", key, ErrUnknown, r)
	case err != nil:
		return nil, err
	case entry.Validate() != nil || entry.Decision.VeriKey != key:
		return nil, fault.Incomplete.Errorf("%s answered with something other than the decision %s", r, key)
	}
	return entry.Record(), nil
}

// Put offers a decision. The error is [ErrRevoked] if a revocation there covers it.
func (r *remote) Put(ctx context.Context, record *Record) error {
	return r.call(ctx, fetch.Request{Method: http.MethodPost, URL: DecisionsPath, Budget: lookupBudget}, record.Entry(), nil)
}

// Chunk implements [ChunkSource].
func (r *remote) Chunk(ctx context.Context, root Hash, index int) (*Chunk, error) {
	var chunk Chunk
	err := r.call(ctx, fetch.Request{URL: chunkPath(root, index)}, nil, &chunk)
	if fetch.StatusOf(err) == http.StatusNotFound {
		err = fault.Incomplete.Errorf("%w: %s does not have chunk %d of %s", ErrNoChunk, r, index, root)
	}
	if err != nil {
		return nil, err
	}
	return &chunk, nil
}

// PutChunk uploads a chunk.
func (r *remote) PutChunk(ctx context.Context, chunk *Chunk) error {
	return r.call(ctx, fetch.Request{Method: http.MethodPut, URL: chunkPath(chunk.Root, chunk.Index)}, chunk, nil)
}

func chunkPath(root Hash, index int) string {
	return fmt.Sprintf("%s/%s/chunks/%d", ProofsPath, root, index)
}

// call makes a request whose URL is only a path. body and reply may be nil.
func (r *remote) call(ctx context.Context, request fetch.Request, body, reply any) (err error) {
	request.URL, request.MaxBytes, request.Header = r.base+request.URL, maxReply, http.Header{}
	if r.token != "" {
		request.Header.Set("Authorization", "Bearer "+r.token)
	}
	if body != nil {
		request.Header.Set("Content-Type", "application/json")
		if request.Body, err = json.Marshal(body); err != nil {
			return err
		}
	}
	response, err := r.fetcher.Do(ctx, request)
	if err != nil || reply == nil {
		return explainRefusal(err)
	}
	if err := json.Unmarshal(response.Body, reply); err != nil {
		return fault.Incomplete.Errorf("%s is no larder server, or its answer is damaged: %w", r, err)
	}
	return nil
}

// explainRefusal adds what the server's error envelope says.
func explainRefusal(err error) error {
	refusal, ok := errors.AsType[*fetch.StatusError](err)
	if !ok {
		return err
	}
	var envelope struct {
		Error struct {
			Message string `json:"message"`
			Details Gone   `json:"details"`
		} `json:"error"`
	}
	if json.Unmarshal(refusal.Body, &envelope) != nil || envelope.Error.Message == "" {
		return err
	}
	if envelope.Error.Details.Status == StatusRevoked {
		return fault.Unverified.Errorf("%w on the server: %.300s", ErrRevoked, envelope.Error.Message)
	}
	return fmt.Errorf("%w: %.300s", err, envelope.Error.Message)
}
