package osv

import (
	"cmp"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fetch"
	"github.com/larder-cli/larder/pkg/internal/advisory"
	"github.com/larder-cli/larder/pkg/internal/osvapi"
)

// maxIDLength is where OSV answers 400 in place of 404.
const maxIDLength = 100

func (c *Client) apiOrigin() string { return fetch.Redact(strings.TrimRight(c.opts.API, "/")) }

func (c *Client) apiRequest(path string) fetch.Request {
	target := strings.TrimRight(c.opts.API, "/") + path
	return fetch.Request{URL: target, Header: c.header(target)}
}

// fetchRecord asks for a record and stores it. It reports whether held, which may be nil, was only renewed.
func (c *Client) fetchRecord(ctx context.Context, id string, held *envelope) (entry *envelope, renewed bool, err error) {
	req := c.apiRequest("/v1/vulns/" + url.PathEscape(id))
	conditional := held != nil && held.ETag != "" && !strings.ContainsFunc(held.ETag, func(r rune) bool { return r < ' ' || r == 0x7f })
	if conditional {
		req.Header.Set("If-None-Match", held.ETag)
	}
	response, err := c.opts.Fetcher.Do(ctx, req)
	if status := fetch.StatusOf(err); status == http.StatusNotFound || status == http.StatusBadRequest && len(id) > maxIDLength {
		return nil, false, fault.No.Wrap(&unknownID{id: id, origin: c.apiOrigin(), aliased: aliasesIn(messageOf(err))}).
			WithHint("check the id: letter case counts")
	}
	if err != nil {
		return nil, false, explainRefusal(err)
	}
	origin := c.provenanceOf(response.Header)
	switch {
	case response.Status == http.StatusNotModified && conditional:
		origin.AsOf = later(origin.AsOf, held.fetched())
		return c.store.save(id, held.Payload, held.ETag, origin), true, nil
	case !isRecordOf(id, response.Body):
		return nil, false, c.strangeReply("the record " + id)
	case origin.Mirror && held != nil && advisory.ModifiedOf(response.Body).Before(advisory.ModifiedOf(held.Payload).Time):
		return nil, false, fault.Incomplete.Errorf("%s has only an earlier copy", c.apiOrigin())
	}
	return c.store.save(id, response.Body, response.Header.Get("ETag"), origin), false, nil
}

// unknownID is the API's word that it has no record with an id.
type unknownID struct {
	id, origin string
	// aliased are the records that have the id as an alias.
	aliased []string
}

func (e *unknownID) Error() string { return fmt.Sprintf("%s: %v at %s", e.id, ErrNotFound, e.origin) }

func (e *unknownID) Unwrap() error { return ErrNotFound }

func messageOf(err error) string {
	if status, ok := errors.AsType[*fetch.StatusError](err); ok {
		// OSV has it at the top, and a larder mirror in its envelope.
		return cmp.Or(gjson.GetBytes(status.Body, "message").Str, gjson.GetBytes(status.Body, "error.message").Str)
	}
	return ""
}

// aliasesIn reads the ids that end a message.
func aliasesIn(message string) []string {
	if !strings.Contains(strings.ToLower(message), "alias") {
		return nil
	}
	var ids []string
	for _, word := range slices.Backward(strings.Fields(message)) {
		word = strings.TrimRight(word, ",.")
		if !strings.Contains(word, "-") || strings.HasSuffix(word, ":") {
			break
		}
		ids = append(ids, word)
	}
	slices.Sort(ids)
	return slices.Compact(ids)
}

func (c *Client) strangeReply(expected string) error {
	return fault.Incomplete.Errorf("%s did not answer with %s", c.apiOrigin(), expected).
		WithHint("check that osv.api names OSV's API, and that no proxy answers in its place")
}

// queryBatch answers at most [osvapi.MaxQueries] packages, following each one's pages.
func (c *Client) queryBatch(ctx context.Context, packages []Package) ([]*answer, error) {
	const maxPages, maxRepeats = 1000, 3
	answers := make([]*answer, len(packages))
	tokens := make([]string, len(packages))
	open := make([]int, len(packages))
	for i, pkg := range packages {
		answers[i], open[i] = &answer{Question: pkg}, i
	}
	for page, repeats := 0, 0; len(open) > 0; page++ {
		if page == maxPages || repeats == maxRepeats {
			return nil, c.strangeReply("a last page")
		}
		var batch osvapi.Batch
		for _, i := range open {
			pkg := packages[i]
			batch.Queries = append(batch.Queries, osvapi.Query{Package: osvapi.Package{Name: pkg.Name, Ecosystem: pkg.Ecosystem}, Version: pkg.Version, PageToken: tokens[i]})
		}
		results, origin, err := c.postBatch(ctx, batch)
		if err != nil {
			return nil, err
		}
		var stillOpen []int
		repeats++
		for slot, i := range open {
			answers[i].provenance, answers[i].Vulns = origin, append(answers[i].Vulns, results[slot].Vulns...)
			if next := results[slot].NextPageToken; next != tokens[i] {
				tokens[i], repeats = next, 0
			}
			if tokens[i] != "" {
				stillOpen = append(stillOpen, i)
			}
		}
		open = stillOpen
	}
	return answers, nil
}

func (c *Client) postBatch(ctx context.Context, batch osvapi.Batch) (_ []*osvapi.Result, _ provenance, err error) {
	req := c.apiRequest("/v1/querybatch")
	req.Method = http.MethodPost
	req.Header.Set("Content-Type", "application/json")
	if req.Body, err = json.Marshal(batch); err != nil {
		return nil, provenance{}, err
	}
	response, err := c.opts.Fetcher.Do(ctx, req)
	if message := messageOf(err); message != "" {
		err = fmt.Errorf("%w: %.300s", err, message)
	}
	if err != nil {
		return nil, provenance{}, explainRefusal(err)
	}
	var reply osvapi.Results
	incomplete := func(result *osvapi.Result) bool {
		return result == nil || slices.ContainsFunc(result.Vulns, func(vuln osvapi.Vuln) bool { return vuln.ID == "" })
	}
	if json.Unmarshal(response.Body, &reply) != nil || len(reply.Results) != len(batch.Queries) || slices.ContainsFunc(reply.Results, incomplete) {
		return nil, provenance{}, c.strangeReply("a result for each query")
	}
	return reply.Results, c.provenanceOf(response.Header), nil
}
