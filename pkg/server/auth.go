package server

import (
	"errors"
	"fmt"
	"net/http"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/sqldb"
)

// Scope is a right that a token carries. None implies another.
type Scope string

// The scopes.
const (
	// Read looks up entries, decisions, evidence and advisories.
	Read Scope = "read"
	// Write stores and invalidates the user's own entries.
	Write Scope = "write"
	// Share stores what others will read, and invalidates entries of every user.
	Share Scope = "share"
	// Admin invalidates decisions.
	Admin Scope = "admin"

	// public marks a route that needs no token.
	public Scope = "public"
)

// Scopes returns every scope.
func Scopes() []Scope { return []Scope{Read, Write, Share, Admin} }

// ParseScopes reads a list such as "read,write".
func ParseScopes(list string) ([]Scope, error) {
	var named []Scope
	for name := range strings.SplitSeq(list, ",") {
		scope := Scope(strings.ToLower(strings.TrimSpace(name)))
		if !slices.Contains(Scopes(), scope) {
			return nil, fault.Invalid.Errorf("%q is not a scope", name).WithHint("the scopes are read, write, share and admin")
		}
		named = append(named, scope)
	}
	return slices.DeleteFunc(Scopes(), func(scope Scope) bool { return !slices.Contains(named, scope) }), nil
}

// FormatScopes writes what [ParseScopes] reads.
func FormatScopes(scopes []Scope) string {
	names := make([]string, len(scopes))
	for i, scope := range scopes {
		names[i] = string(scope)
	}
	return strings.Join(names, ",")
}

// callersMemory holds about 100,000 tokens.
const callersMemory = 32 << 20

// caller is whom a token stands for.
type caller struct {
	user   string
	scopes []Scope
}

func (c *caller) has(scope Scope) bool { return slices.Contains(c.scopes, scope) }

// authorize also learns of all that other processes have committed, so that
// the handler may trust the copies in memory.
func (s *Server) authorize(r *route, c *call) error {
	token := presentedToken(r, c.request)
	if token == "" {
		return unauthorized(r, c, "this route needs a token; send it as Authorization: Bearer TOKEN")
	}
	if err := s.catchUp(r); err != nil {
		if !r.duringOutage || !s.started.Load() {
			return err
		}
		c.outage = err
	}
	hash := hashToken(token)
	who, err := s.callers.Load(hash, tokensSubject, func() (*caller, int, error) {
		if c.outage != nil {
			return nil, 0, c.outage
		}
		who, err := s.tokens.resolve(c.ctx, hash)
		return who, len(hash), err
	})
	if errors.Is(err, sqldb.ErrNoRows) {
		return unauthorized(r, c, "the token is unknown or was revoked")
	}
	if err != nil {
		return err
	}
	c.caller = who
	if !who.has(r.scope) {
		return failf(http.StatusForbidden, "this route needs a token with the %s scope", r.scope)
	}
	return nil
}

// catchUp makes every change that was committed before the call void the copies of what it changed.
func (s *Server) catchUp(r *route) error {
	if !s.started.Load() {
		return errNotStarted
	}
	_, err := s.db.Watcher().Sync()
	if err == nil && s.provDB != s.db && !r.withoutDecisions {
		_, err = s.provDB.Watcher().Sync()
	}
	if err != nil && !errors.Is(err, sqldb.ErrUnavailable) {
		return fmt.Errorf("%w: %w", sqldb.ErrUnavailable, err)
	}
	return err
}

// presentedToken takes a password as a token only for reading, because a
// browser sends it again with requests that other sites make.
func presentedToken(r *route, request *http.Request) string {
	scheme, token, _ := strings.Cut(request.Header.Get("Authorization"), " ")
	if strings.EqualFold(scheme, "Bearer") {
		return strings.TrimSpace(token)
	}
	if _, password, ok := request.BasicAuth(); ok && r.scope == Read {
		return password
	}
	return ""
}

func unauthorized(r *route, c *call, message string) error {
	c.Header().Add("WWW-Authenticate", `Bearer realm="larder"`)
	if r.page {
		c.Header().Add("WWW-Authenticate", `Basic realm="larder: any name, and a token as the password"`)
	}
	return failf(http.StatusUnauthorized, "%s", message)
}
