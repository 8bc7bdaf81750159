package server

import (
	"cmp"
	"errors"
	"math"
	"net/http"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/server/internal/pages"
)

func (s *Server) pageRoutes() []route {
	const decision = "GET /ui/decisions/{veriKey}"
	page := func(pattern string, view func(*call) (pages.View, error)) route {
		return route{pattern: pattern, scope: Read, page: true, handle: func(c *call) error { return s.servePage(c, view) }}
	}
	return []route{
		page("GET /{$}", s.overviewPage),
		page("GET /ui/decisions", s.decisionsPage),
		page(decision, s.decisionPage),
		page(decision+"/proof", s.proofPage),
		page("GET /ui/revocations", s.revocationsPage),
		{pattern: decision + "/badge.svg", scope: Read, page: true, handle: s.serveBadge},
	}
}

// servePage words a wrong address as a page too, because a person typed it.
func (s *Server) servePage(c *call, build func(*call) (pages.View, error)) error {
	view, err := build(c)
	status := http.StatusOK
	if err != nil {
		refused := refusalFor(err)
		if refused.status != http.StatusBadRequest && refused.status != http.StatusNotFound {
			return err
		}
		view, status = pages.Problem{Status: refused.status, Message: refused.message}, refused.status
	}
	body, err := pages.Render(view, c.request.URL.EscapedPath(), s.root.Now())
	if err != nil {
		return err
	}
	return sendToBrowser(c, status, "text/html; charset=utf-8", body)
}

func sendToBrowser(c *call, status int, contentType string, body []byte) error {
	header := c.Header()
	header.Set("Content-Security-Policy", pages.SecurityPolicy())
	header.Set("X-Content-Type-Options", "nosniff")
	header.Set("Referrer-Policy", "no-referrer")
	header.Set("Cache-Control", "no-store") // A revocation must show at once.
	return c.send(status, contentType, body)
}

func (s *Server) overviewPage(c *call) (pages.View, error) { return s.survey(c.ctx) }

func (s *Server) decisionsPage(c *call) (pages.View, error) {
	query := c.request.URL.Query()
	if key := strings.TrimSpace(query.Get("key")); key != "" {
		return s.readDecision(c, key)
	}
	view := pages.Decisions{}
	filter := prov.Filter{Limit: pages.RowsPerPage + 1, Damaged: func(key prov.Hash) { view.Damaged = append(view.Damaged, key) }}
	var err error
	if after := query.Get("after"); after != "" {
		if filter.After, err = prov.ParseHash(after); err != nil {
			return nil, err
		}
	}
	view.Records, err = s.decisions.List(c.ctx, filter)
	return view, err
}

func (s *Server) decisionPage(c *call) (pages.View, error) {
	return s.readDecision(c, c.request.PathValue("veriKey"))
}

// readRecord counts as no look-up, so that looking at pages leaves the hit rate alone.
func (s *Server) readRecord(c *call, key string) (*prov.Record, error) {
	hash, err := prov.ParseHash(key)
	if err != nil {
		return nil, err
	}
	record, err := s.decisions.Get(c.ctx, hash)
	if errors.Is(err, prov.ErrDamaged) {
		return nil, failf(http.StatusNotFound, "the decision under %s is damaged, and counts as missing", hash)
	}
	return record, err
}

func (s *Server) readDecision(c *call, key string) (pages.Decision, error) {
	record, err := s.readRecord(c, key)
	if err != nil {
		return pages.Decision{}, err
	}
	return pages.ReadDecision(c.ctx, s.decisions, record)
}

func (s *Server) proofPage(c *call) (pages.View, error) {
	number, err := pageNumber(c)
	if err != nil {
		return nil, err
	}
	record, err := s.readRecord(c, c.request.PathValue("veriKey"))
	if err != nil {
		return nil, err
	}
	return pages.ReadProof(c.ctx, s.decisions, record, number)
}

func (s *Server) revocationsPage(c *call) (pages.View, error) {
	number, err := pageNumber(c)
	if err != nil {
		return nil, err
	}
	trail, err := s.decisions.Revocations(c.ctx)
	return pages.NewRevocations(trail, c.request.URL.Query().Has("automatic"), number), err
}

func pageNumber(c *call) (int, error) {
	return wholeNumber("page", cmp.Or(c.request.URL.Query().Get("page"), "1"), 1, math.MaxInt16)
}

func (s *Server) serveBadge(c *call) error {
	const svgType = "image/svg+xml"
	decision, err := s.readDecision(c, c.request.PathValue("veriKey"))
	switch {
	case err == nil:
		return sendToBrowser(c, http.StatusOK, svgType, decision.Badge(s.root.Now()))
	case refusalFor(err).status == http.StatusNotFound:
		return sendToBrowser(c, http.StatusNotFound, svgType, pages.UnknownBadge())
	}
	return err
}
