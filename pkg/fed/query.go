package fed

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fed/internal/querycache"
	"github.com/larder-cli/larder/pkg/osv"
)

// maxAttempts bounds how often a query starts again because its build was deleted under it.
const maxAttempts = 4

// query is one request on its way to an answer.
type query struct {
	client    *Client
	workspace *Workspace
	request   *Request
	selection Selection

	manifestHash string
	// targets are the selected repositories.
	targets []*target
	cohorts cohortChoice
	feeds   []osv.Source
	// unsettled says that the key may not describe the data that answers.
	unsettled bool
	warnings  []string
}

// Query answers a request from the repositories' builds. A repository that
// fails is marked in the response, or with [Request.Strict] is the error.
func (c *Client) Query(ctx context.Context, workspace *Workspace, request Request) (*Response, error) {
	if err := request.normalize(); err != nil {
		return nil, err
	}
	for attempt := 1; ; attempt++ {
		q := &query{client: c, workspace: workspace, request: &request}
		response, err := q.run(ctx)
		if attempt == maxAttempts || !slices.ContainsFunc(q.targets, (*target).outrun) {
			return response, err
		}
	}
}

func (q *query) run(ctx context.Context) (*Response, error) {
	search, err := q.compile()
	if err != nil {
		return nil, err
	}
	if err := q.plan(ctx); err != nil {
		return nil, err
	}
	key := sha1Hex(compactJSON(q.keyPayload()))
	response := q.recall(key)
	hit := response != nil
	if !hit {
		if err := search(ctx); err != nil {
			return nil, err
		}
		if err := ctx.Err(); err != nil {
			return nil, err // The search may have been cut short.
		}
		response = q.merge()
		q.remember(ctx, key, response)
	}
	if failure := q.failure(); q.request.Strict && failure != nil {
		return nil, failure
	}
	response.Cache = CacheUse{Hit: hit, Key: key}
	q.annotate(response)
	return response, nil
}

// compile returns the search that fills in the targets.
func (q *query) compile() (func(context.Context) error, error) {
	switch q.request.Modes[0] {
	case Deps:
		return q.depsSearch()
	case Vulns:
		return q.vulnsSearch()
	default:
		return q.textSearch()
	}
}

// plan decides which builds answer.
func (q *query) plan(ctx context.Context) error {
	selected, normal, err := q.workspace.resolve(q.request.Selection)
	if err != nil {
		return err
	}
	var refreshed []Indexed
	if q.request.Refresh {
		if refreshed, err = q.client.index(ctx, selected, true); err != nil {
			return err
		}
	}
	all, err := q.client.targets(ctx, q.workspace.Repos)
	if err == nil && q.request.AsOf != "" {
		err = rewind(all, q.request.AsOf)
	}
	if err != nil {
		return err
	}
	q.selection, q.manifestHash = normal, manifestHash(q.workspace, all)
	for _, t := range all {
		if i := len(q.targets); i < len(selected) && t.repo == selected[i] {
			if refreshed != nil && refreshed[i].Build == nil {
				t.record, t.err = nil, refreshed[i].Err
			}
			q.targets = append(q.targets, t)
		}
	}
	if q.request.Modes[0] == Vulns {
		q.listFeeds()
	}
	q.cohorts, err = chooseCohorts(q.targets, q.request)
	return err
}

// failure joins the errors of the repositories that failed.
func (q *query) failure() error {
	var failures []error
	for _, t := range q.targets {
		if t.err != nil {
			failures = append(failures, fmt.Errorf("%s: %w", t.repo.Label(), t.err))
		}
	}
	if len(failures) == 0 {
		return nil
	}
	return fault.Incomplete.Wrap(errors.Join(failures...))
}

// merge returns all of the response that follows from the key.
func (q *query) merge() *Response {
	response := &Response{
		Hits: []Hit{}, Repos: make([]RepoAnswer, len(q.targets)),
		Warnings: append(append([]string{}, q.cohorts.warnings...), q.warnings...),
		Meta:     Meta{q.workspace.Name, q.workspace.repoSetID, q.manifestHash, q.cohorts.chosen, q.request.limits(), q.request.merge()},
	}
	if len(q.targets) == 0 {
		response.Warnings = append(response.Warnings, "WARN_FEDERATED_EMPTY_SELECTION: the selection leaves no repository to search")
	}
	for i, t := range q.targets {
		response.Repos[i] = RepoAnswer{ID: t.repo.ID, Status: t.status()}
		response.Truncated = response.Truncated || t.truncated
	}
	if q.request.isText() {
		response.Hits = byReciprocalRank(q.targets, q.request.RRFK)
	} else {
		for _, t := range q.targets {
			response.Hits = append(response.Hits, t.hits...)
		}
	}
	if top := q.request.Top; top > 0 && len(response.Hits) > top {
		response.Hits, response.Truncated = response.Hits[:top], true
	}
	return response
}

// byReciprocalRank takes the best hit of each repository, then the second best, and so on.
func byReciprocalRank(targets []*target, k int) []Hit {
	total := 0
	for _, t := range targets {
		total += len(t.hits)
	}
	hits := make([]Hit, 0, total)
	targets = slices.SortedFunc(slices.Values(targets), func(a, b *target) int {
		return cmp.Or(cmp.Compare(b.repo.Priority, a.repo.Priority), cmp.Compare(a.repo.ID, b.repo.ID))
	})
	for rank := 0; len(hits) < total; rank++ {
		targets = slices.DeleteFunc(targets, func(t *target) bool { return len(t.hits) <= rank })
		for _, t := range targets {
			t.hits[rank].Score = math.Round(1e12/float64(k+rank+1)) / 1e12
			hits = append(hits, t.hits[rank])
		}
	}
	return hits
}

func (t *target) status() Status {
	switch {
	case errors.Is(t.err, ErrNoIndex):
		return StatusMissingIndex
	case t.err != nil:
		return StatusError
	case len(t.modes) == 0:
		return StatusExcluded
	}
	return StatusOK
}

// annotate adds what differs between two runs with one key: times and places.
func (q *query) annotate(response *Response) {
	response.Feeds, response.narrowed = q.feeds, q.cohorts.narrowed
	for i := range response.Feeds {
		if !q.request.DebugIncludePaths && filepath.IsAbs(response.Feeds[i].Origin) {
			response.Feeds[i].Origin = "<redacted>"
		}
	}
	response.Warnings = append(response.Warnings, q.workspace.warnings...)
	for i, t := range q.targets {
		answer := &response.Repos[i]
		if answer.Alias, answer.Err = t.repo.Alias, t.err; t.err != nil {
			answer.Error = t.err.Error()
			response.Warnings = append(response.Warnings, "WARN_FEDERATED_REPO_FAILED: "+t.repo.Label()+": "+answer.Error)
		}
		if t.record != nil {
			answer.Build, answer.Cohort, answer.IndexedAt, answer.Skipped = t.record.ID, t.cohort, t.record.CheckedAt, Skipped(t.record.Skipped)
		}
		if q.request.DebugIncludePaths {
			answer.Root = t.repo.realPath
		}
	}
}

func (q *query) answers() querycache.Cache {
	opts := q.client.opts
	return querycache.Cache{
		Root: q.client.cache, RepoSetID: q.workspace.repoSetID,
		Limits: querycache.Limits{MaxEntries: opts.CacheEntries, MaxBytes: opts.CacheBytes, MaxAge: opts.CacheAge},
	}
}

func (q *query) cacheable() bool { return !q.request.NoCache && !q.unsettled && q.failure() == nil }

func (q *query) recall(key string) *Response {
	if !q.cacheable() {
		return nil
	}
	var response Response
	result, ok := q.answers().Get(key, q.manifestHash)
	if !ok || json.Unmarshal(result, &response) != nil || len(response.Repos) != len(q.targets) {
		return nil
	}
	return &response
}

func (q *query) remember(ctx context.Context, key string, response *Response) {
	const smallestHit = 100 // Bytes of JSON. This spares encoding what cannot fit.
	if !q.cacheable() || int64(len(response.Hits))*smallestHit > q.client.opts.CacheBytes {
		return
	}
	err := q.answers().Put(ctx, key, q.manifestHash, compactJSON(response))
	if err != nil && !cache.IsReadOnly(err) && ctx.Err() == nil {
		q.client.cache.Logger().Warn("the answer was not cached", "cause", err)
	}
}
