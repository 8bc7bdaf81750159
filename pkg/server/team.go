package server

import (
	"encoding/base64"
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/memo"
	"github.com/larder-cli/larder/pkg/server/internal/team"
)

const (
	smallBody    = 64 << 10
	keyLength    = 64
	keyRule      = "must be 64 lower-case hex digits"
	maxUpstreams = 10_000
)

func (s *Server) teamRoutes() []route {
	return []route{
		{pattern: "POST " + memo.LookupPath, scope: Read, maxBody: smallBody, withoutDecisions: true, handle: s.lookupEntry},
		{pattern: "POST " + memo.PersistPath, scope: Write, maxBody: s.opts.MaxBody, handle: s.persistEntry},
		{pattern: "POST " + memo.InvalidatePath, scope: Write, maxBody: smallBody, handle: s.invalidateUpstream},
		{pattern: "GET " + memo.StatsPath, scope: Read, handle: s.teamStats},
	}
}

func isEntryKey(key string) bool {
	return len(key) == keyLength && strings.Trim(key, "0123456789abcdef") == ""
}

// teamAnswer is the answer to a look-up, ready to send.
type teamAnswer struct {
	kind       memo.LookupKind
	fromShared bool
	body       []byte
}

// readLookup knows the compact forms by sight, because decoding JSON would be a third of a hit's work.
func readLookup(c *call) (request memo.LookupRequest, err error) {
	data, err := c.body()
	if err != nil {
		return request, err
	}
	if rest, ok := strings.CutPrefix(string(data), `{"key":"`); ok && len(rest) > keyLength && isEntryKey(rest[:keyLength]) {
		switch rest[keyLength:] {
		case `"}`, `","allow_shared":true}`:
			return memo.LookupRequest{Key: rest[:keyLength], AllowShared: true}, nil
		}
	}
	err = decodeBody(data, &request)
	return request, err
}

func (s *Server) lookupEntry(c *call) error {
	request, err := readLookup(c)
	if err != nil {
		return err
	}
	if !isEntryKey(request.Key) {
		return failf(http.StatusBadRequest, "key %s", keyRule)
	}
	query := team.Query{User: c.caller.user, Key: request.Key, AllowShared: request.AllowShared}
	answer, err := s.answers.Load(query, query.Key, func() (teamAnswer, int, error) {
		answer, err := s.readEntry(c, query)
		return answer, len(answer.body), err
	})
	if err != nil {
		return err
	}
	switch {
	case answer.fromShared:
		s.team.Touch(team.Ref{Namespace: team.Shared, Key: query.Key})
	case answer.kind == memo.Hit:
		s.team.Touch(team.Ref{Namespace: query.User, Key: query.Key})
	}
	s.metrics.TeamLookup(string(answer.kind), time.Since(c.started))
	return c.send(http.StatusOK, jsonType, answer.body)
}

// readEntry reads a large payload only once there is room for it, since many jobs ask for one at the same time.
func (s *Server) readEntry(c *call, query team.Query) (teamAnswer, error) {
	small := query
	small.MaxPayload = freeBytes
	response, err := s.team.Lookup(c.ctx, small)
	if size, large := errors.AsType[team.TooLargeError](err); large {
		if err = c.reserve(int64(size)); err == nil {
			response, err = s.team.Lookup(c.ctx, query)
		}
	}
	if err != nil {
		return teamAnswer{}, err
	}
	body, err := response.MarshalJSON()
	return teamAnswer{kind: response.Kind, fromShared: response.FromShared, body: body}, err
}

func (s *Server) persistEntry(c *call) error {
	var request memo.PersistRequest
	if err := c.decode(&request); err != nil {
		return err
	}
	payload, reason := checkEntry(&request)
	response := memo.PersistResponse{Kind: memo.Rejected, Reason: reason}
	if reason == "" {
		var err error
		response, err = s.team.Persist(c.ctx, team.Write{
			User: c.caller.user, Key: request.Key, Payload: payload,
			Detail: team.Detail{ToolKind: request.ToolKind, FileRoots: request.FileRoots, UpstreamKeys: request.UpstreamKeys},
			Promote: request.PromoteToShared && c.caller.has(Share) &&
				slices.Contains(s.opts.SharedKinds, request.ToolKind) && len(request.FileRoots) > 0,
		})
		if err != nil {
			return err
		}
	}
	s.metrics.TeamPersist(string(response.Kind), time.Since(c.started))
	return c.json(http.StatusOK, response)
}

// checkEntry returns the decoded payload, or the reason to reject the entry.
func checkEntry(request *memo.PersistRequest) (payload []byte, reason string) {
	if !isEntryKey(request.Key) {
		return nil, "key " + keyRule
	}
	if len(request.UpstreamKeys) > maxUpstreams {
		return nil, fmt.Sprintf("an entry has at most %d upstream keys", maxUpstreams)
	}
	if at := slices.IndexFunc(request.UpstreamKeys, func(key string) bool { return !isEntryKey(key) }); at >= 0 {
		return nil, fmt.Sprintf("upstream_keys[%d] %s", at, keyRule)
	}
	payload, err := base64.StdEncoding.DecodeString(request.Payload)
	if err != nil {
		return nil, "payload is not valid base64: " + err.Error()
	}
	return payload, ""
}

func (s *Server) invalidateUpstream(c *call) error {
	var request memo.InvalidateUpstreamRequest
	if err := c.decode(&request); err != nil {
		return err
	}
	if !isEntryKey(request.Key) {
		return failf(http.StatusBadRequest, "key %s", keyRule)
	}
	namespace := c.caller.user
	if c.caller.has(Share) {
		namespace = team.Everywhere
	}
	dropped, err := s.team.InvalidateUpstream(c.ctx, namespace, request.Key)
	if err != nil {
		return err
	}
	s.metrics.TeamInvalidated(dropped, time.Since(c.started))
	return c.json(http.StatusOK, memo.InvalidateUpstreamResponse{DroppedCount: uint64(dropped)})
}

func (s *Server) teamStats(c *call) error {
	stats, err := s.team.Stats(c.ctx, c.caller.user)
	if err != nil {
		return err
	}
	return c.json(http.StatusOK, stats)
}
