package server

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/internal/osvapi"
	"github.com/larder-cli/larder/pkg/osv"
)

const (
	bucketPath    = "/osv/"
	maxQueryBody  = 4 << 20
	plainTextType = "text/plain; charset=utf-8"
)

func (s *Server) osvRoutes() []route {
	if s.opts.OSV == nil {
		return nil
	}
	const feedPath = "GET " + bucketPath + "{ecosystem}/"
	routes := []route{
		{pattern: "GET " + bucketPath + osvapi.EcosystemsFile, handle: s.listEcosystems},
		{pattern: feedPath + osvapi.ArchiveFile, streams: true, handle: s.withFeed(sendArchive)},
		{pattern: feedPath + osvapi.ListingFile, streams: true, handle: s.withFeed(sendListing)},
		{pattern: feedPath + "{file}", handle: s.withFeed(sendFeedRecord)},
		{pattern: "GET /v1/vulns/{id}", handle: s.getVuln},
		{pattern: "POST /v1/query", maxBody: smallBody, handle: s.queryVulns},
		{pattern: "POST /v1/querybatch", maxBody: maxQueryBody, handle: s.queryVulnsBatch},
	}
	for i := range routes {
		if routes[i].scope, routes[i].withoutDecisions = Read, true; s.opts.OpenOSV {
			routes[i].scope = public
		}
	}
	return routes
}

// feedFailure makes a feed that cannot be read the server's own failure, whatever the error's kind.
func feedFailure(err error) error { return fmt.Errorf("read the advisories: %s", err.Error()) }

func (s *Server) listEcosystems(c *call) error {
	feeds, err := s.opts.OSV.Feeds()
	if err != nil {
		return feedFailure(err)
	}
	var names []byte
	for _, feed := range feeds {
		names = fmt.Appendln(names, feed.Ecosystem)
	}
	return c.send(http.StatusOK, plainTextType, names)
}

func (s *Server) withFeed(handle func(*call, *osv.Feed) error) func(*call) error {
	return func(c *call) error {
		name := c.request.PathValue("ecosystem")
		feed, err := s.opts.OSV.OpenFeed(name)
		if errors.Is(err, osv.ErrNoData) {
			return failf(http.StatusNotFound, "this mirror has no feed for %q", name)
		}
		if err != nil {
			return feedFailure(err)
		}
		defer feed.Close()
		if checked := feed.Source().CheckedAt; !checked.IsZero() {
			c.Header().Set(osvapi.CheckedAtHeader, checked.Format(time.RFC3339Nano))
		}
		describeData(c, feed.Source())
		return handle(c, feed)
	}
}

// describeData passes on the age of the oldest source, and whether any came unsigned.
func describeData(c *call, sources ...osv.Source) {
	if len(sources) == 0 {
		return
	}
	oldest := slices.MinFunc(sources, func(a, b osv.Source) int { return a.AsOf.Compare(b.AsOf) })
	c.Header().Set(osvapi.AsOfHeader, oldest.AsOf.Format(time.RFC3339Nano))
	if slices.ContainsFunc(sources, func(source osv.Source) bool { return source.Unsigned }) {
		c.Header().Set(osvapi.UnsignedHeader, "true")
	}
}

func sendArchive(c *call, feed *osv.Feed) error {
	archive, tag, err := feed.Archive()
	if err != nil {
		return feedFailure(err)
	}
	c.Header().Set("Content-Type", "application/zip")
	c.Header().Set("ETag", strconv.Quote(tag))
	// A record that fails its checksum cuts the body short of its stated length.
	http.ServeContent(c, c.request, "", time.Time{}, archive)
	return nil
}

func sendListing(c *call, feed *osv.Feed) error {
	records, err := feed.List()
	if err != nil {
		return feedFailure(err)
	}
	slices.SortStableFunc(records, func(a, b osv.RecordInfo) int { return b.Modified.Compare(a.Modified) })
	var listing []byte
	for _, record := range records {
		listing = append(record.Modified.AppendFormat(listing, time.RFC3339Nano), ',')
		listing = append(append(listing, record.ID...), '\n')
	}
	return c.send(http.StatusOK, "text/csv; charset=utf-8", listing)
}

func sendFeedRecord(c *call, feed *osv.Feed) error {
	id, isRecord := strings.CutSuffix(c.request.PathValue("file"), ".json")
	record, err := feed.Record(id)
	if !isRecord || errors.Is(err, osv.ErrNotFound) {
		return failf(http.StatusNotFound, "the feed has no such file")
	}
	if err != nil {
		return feedFailure(err)
	}
	return c.send(http.StatusOK, jsonType, record)
}
