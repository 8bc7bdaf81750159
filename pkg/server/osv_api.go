package server

import (
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/advisory"
	"github.com/larder-cli/larder/pkg/internal/osvapi"
	"github.com/larder-cli/larder/pkg/osv"
)

func (s *Server) getVuln(c *call) error {
	id := c.request.PathValue("id")
	records, err := s.opts.OSV.Lookup(id)
	var aliased []string
	for _, record := range records {
		if record.ID != id {
			aliased = append(aliased, record.ID)
			continue
		}
		tag := fmt.Sprintf(`"%x"`, record.Sum[:16])
		c.Header().Set("ETag", tag)
		describeData(c, record.Feed)
		if strings.Contains(c.request.Header.Get("If-None-Match"), tag) {
			c.WriteHeader(http.StatusNotModified)
			return nil
		}
		return c.send(http.StatusOK, jsonType, record.JSON)
	}
	if err != nil {
		return feedFailure(err)
	}
	if len(aliased) > 0 {
		// As with OSV, the message ends with the ids.
		return failf(http.StatusNotFound, "no record has this id, but these have it among their aliases: %s", strings.Join(aliased, " "))
	}
	return failf(http.StatusNotFound, "no feed of this mirror has that record")
}

func (s *Server) queryVulns(c *call) error {
	var query osvapi.Query
	if err := c.decode(&query); err != nil {
		return err
	}
	report, err := s.checkQueries(c, query)
	if err != nil {
		return err
	}
	var reply struct {
		Vulns []json.RawMessage `json:"vulns,omitempty"`
	}
	for _, id := range matchedIDs(report.Results[0]) {
		reply.Vulns = append(reply.Vulns, report.Records[id])
	}
	return c.json(http.StatusOK, reply)
}

func (s *Server) queryVulnsBatch(c *call) error {
	var batch osvapi.Batch
	if err := c.decode(&batch); err != nil {
		return err
	}
	if len(batch.Queries) > osvapi.MaxQueries {
		return failf(http.StatusBadRequest, "a batch holds at most %d queries", osvapi.MaxQueries)
	}
	report, err := s.checkQueries(c, batch.Queries...)
	if err != nil {
		return err
	}
	reply := osvapi.Results{Results: make([]*osvapi.Result, len(report.Results))}
	for i, result := range report.Results {
		reply.Results[i] = &osvapi.Result{}
		for _, id := range matchedIDs(result) {
			reply.Results[i].Vulns = append(reply.Results[i].Vulns, osvapi.Vuln{ID: id, Modified: advisory.ModifiedOf(report.Records[id])})
		}
	}
	return c.json(http.StatusOK, reply)
}

func matchedIDs(result osv.Result) []string {
	var ids []string
	for _, finding := range result.Findings {
		ids = append(ids, finding.IDs...)
	}
	slices.Sort(ids)
	return ids
}

// checkQueries fails if any query cannot be answered, because an empty result would read as clean.
func (s *Server) checkQueries(c *call, queries ...osvapi.Query) (*osv.Report, error) {
	packages := make([]osv.Package, len(queries))
	for i, query := range queries {
		var err error
		if packages[i], err = queriedPackage(query); err != nil {
			return nil, failf(http.StatusBadRequest, "query %d: %v", i, err)
		}
	}
	report, err := s.opts.OSV.Check(c.ctx, packages, osv.CheckOptions{KeepRecords: true, FeedsOnly: true})
	if err != nil {
		return nil, err
	}
	for i, result := range report.Results {
		switch err := result.Err; {
		case err == nil:
		case errors.Is(err, osv.ErrNoData):
			return nil, failf(http.StatusBadRequest, "query %d: this mirror has no advisories for %s", i, packages[i].Ecosystem)
		case errors.Is(err, osv.ErrBadVersion), errors.Is(err, osv.ErrBadName), errors.Is(err, advisory.ErrUndecided):
			return nil, failf(http.StatusBadRequest, "query %d: %v", i, err)
		case errors.Is(err, osv.ErrTooOld):
			return nil, failf(http.StatusServiceUnavailable, "query %d: %v", i, err)
		default:
			return nil, feedFailure(err)
		}
	}
	describeData(c, report.Sources...)
	return report, nil
}

func queriedPackage(query osvapi.Query) (osv.Package, error) {
	given := query.Package
	switch {
	case query.Commit != "":
		return osv.Package{}, errors.New("a mirror cannot match a commit")
	case query.PageToken != "":
		return osv.Package{}, errors.New("this mirror answers in one page, and gave out no page token")
	case given.PURL == "" && (given.Name == "" || given.Ecosystem == ""):
		return osv.Package{}, errors.New("the package needs a purl, or a name and an ecosystem")
	case given.PURL == "":
		return osv.Package{Ecosystem: given.Ecosystem, Name: given.Name, Version: query.Version}, nil
	case given.Name != "" || given.Ecosystem != "":
		return osv.Package{}, errors.New("the package has both a purl and a name or an ecosystem")
	}
	pkg, err := osv.ParsePURL(given.PURL)
	if err == nil && pkg.Version != "" && query.Version != "" {
		err = errors.New("the version is given both in the purl and by itself")
	}
	pkg.Version += query.Version
	return pkg, err
}
