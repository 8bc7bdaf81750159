package server

import (
	"bytes"
	"cmp"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"runtime"

	"golang.org/x/sync/semaphore"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fed"
)

const (
	maxSearchBody  = 64 << 10
	maxSearchLines = 100_000
)

// searcher answers for the one workspace that the operator named. No request can name another, or start indexing.
type searcher struct {
	workspace string
	client    *fed.Client
	// running bounds the searches at work, each of which uses every processor.
	running *semaphore.Weighted
}

func (s *Server) searchRoutes() []route {
	opts := s.opts.Search
	opts.OSV, opts.MaxLines = cmp.Or(opts.OSV, s.opts.OSV), cmp.Or(opts.MaxLines, maxSearchLines)
	search := searcher{s.opts.Workspace, fed.New(s.root, opts), semaphore.NewWeighted(int64(runtime.GOMAXPROCS(0)))}
	return []route{{pattern: "POST /search/federated", scope: Read, maxBody: maxSearchBody, withoutDecisions: true, handle: search.answer}}
}

func (s searcher) answer(c *call) error {
	if s.workspace == "" {
		return failf(http.StatusNotFound, "this server has no workspace; its operator names one with --workspace")
	}
	var request searchRequest
	if err := c.decode(&request); err != nil {
		return err
	}
	if request.DebugIncludePaths && !c.caller.has(Admin) {
		return failf(http.StatusForbidden, "debugIncludePaths shows the server's paths, and needs the admin scope")
	}
	if err := s.running.Acquire(c.ctx, 1); err != nil {
		return err
	}
	response, err := s.query(c, fed.Request(request))
	s.running.Release(1)
	if err != nil {
		return err
	}
	return c.json(http.StatusOK, response)
}

func (s searcher) query(c *call, request fed.Request) (*fed.Response, error) {
	// Reading the file each time lets the operator change it without a restart.
	workspace, err := fed.LoadWorkspace(s.workspace)
	if err != nil {
		return nil, fault.Incomplete.Wrap(err)
	}
	response, err := s.client.Query(c.ctx, workspace, request)
	if err == nil {
		err = totalFailure(response)
	}
	if errors.Is(err, fed.ErrNoIndex) {
		return nil, failf(http.StatusConflict, "%v", err)
	}
	return response, err
}

// totalFailure is the error of an answer that no repository gave anything to.
func totalFailure(response *fed.Response) error {
	var failures []error
	for _, repo := range response.Repos {
		if repo.Status == fed.StatusOK || len(response.Hits) > 0 {
			return nil
		}
		if repo.Err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", cmp.Or(repo.Alias, repo.ID), repo.Err))
		}
	}
	return errors.Join(failures...)
}

// searchRequest refuses unknown fields, since a misspelt filter would change the answer in silence.
type searchRequest fed.Request

func (r *searchRequest) UnmarshalJSON(data []byte) error {
	decoder := json.NewDecoder(bytes.NewReader(data))
	decoder.DisallowUnknownFields()
	return decoder.Decode((*fed.Request)(r))
}
