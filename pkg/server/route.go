package server

import (
	"fmt"
	"log/slog"
	"net/http"
	"runtime/debug"
	"slices"
	"strings"
	"time"
)

const (
	// handlerTimeout bounds a request's work, so that a store that hangs cannot pile requests up.
	handlerTimeout = time.Minute
	// streamTimeout is the time for a route that sends large files, or reads a whole table.
	streamTimeout = 2 * time.Hour
)

// route is one operation of openapi.yaml.
type route struct {
	// pattern is a [http.ServeMux] pattern with a method.
	pattern string
	// scope is what the token needs. A route that needs no token says [public].
	scope Scope
	// maxBody bounds the request's body, in bytes. It is zero on a route that reads none.
	maxBody int64
	// page makes a browser ask for the token.
	page bool
	// streams gives the response streamTimeout.
	streams bool
	// withoutDecisions spares a route that reads none the check for changed ones.
	withoutDecisions bool
	// duringOutage lets a token that was last known to be good stand while the database is down.
	duringOutage bool
	// handle writes the response, or returns an error for [call.fail] to write.
	handle func(*call) error
}

func (s *Server) routes() []route {
	return slices.Concat(s.healthRoutes(), s.teamRoutes(), s.provcacheRoutes(), s.proofRoutes(),
		s.osvRoutes(), s.searchRoutes(), s.metricsRoutes(), s.pageRoutes())
}

func (s *Server) newMux() *http.ServeMux {
	mux := http.NewServeMux()
	for _, r := range append(s.routes(), route{pattern: "/", scope: public, handle: s.noRoute}) {
		mux.HandleFunc(r.pattern, func(w http.ResponseWriter, request *http.Request) { s.serve(&r, w, request) })
	}
	return mux
}

func (s *Server) serve(r *route, w http.ResponseWriter, request *http.Request) {
	c := &call{ResponseWriter: w, server: s, route: r, request: request, started: time.Now()}
	c.startClock()
	defer c.finish()

	err := s.dispatch(r, c)
	begun := c.status != 0
	if err != nil && !begun {
		c.fail(err)
	}
	s.logCall(r, c, err)
	if err != nil && begun {
		panic(http.ErrAbortHandler) // A broken connection tells the client that the body is not whole.
	}
}

func (s *Server) dispatch(r *route, c *call) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("panic: %v\n%s", cause, debug.Stack())
		}
	}()
	if r.scope != public {
		if err := s.authorize(r, c); err != nil {
			return err
		}
	}
	if r.maxBody > 0 && c.request.ContentLength > r.maxBody {
		return tooLarge(r.maxBody)
	}
	return r.handle(c)
}

// logCall logs writes and refusals. Reads that were answered show only at the debug level.
func (s *Server) logCall(r *route, c *call, err error) {
	level := slog.LevelInfo
	switch answered := c.status < http.StatusBadRequest || c.status == http.StatusNotFound || c.status == http.StatusGone; {
	case c.status >= http.StatusInternalServerError:
		level = slog.LevelError
	case answered && (r.scope == Read || r.scope == public):
		level = slog.LevelDebug
	}
	if !s.log.Enabled(c.ctx, level) {
		return
	}
	attrs := []slog.Attr{
		slog.String("method", c.request.Method), slog.String("path", c.request.URL.Path), slog.Int("status", c.status),
		slog.Float64("ms", float64(time.Since(c.started).Microseconds())/1000), slog.String("remote", c.request.RemoteAddr),
	}
	if c.caller != nil {
		attrs = append(attrs, slog.String("user", c.caller.user))
	}
	if err != nil {
		attrs = append(attrs, slog.String("error", err.Error()))
	}
	s.log.LogAttrs(c.ctx, level, "request", attrs...)
}

// noRoute gives the mux's own refusals the error envelope.
func (s *Server) noRoute(c *call) error {
	var allowed []string
	for _, method := range []string{http.MethodGet, http.MethodPost, http.MethodPut} {
		probe := *c.request
		probe.Method = method
		if _, pattern := s.mux.Handler(&probe); pattern != "/" {
			allowed = append(allowed, method)
		}
	}
	if len(allowed) == 0 {
		return failf(http.StatusNotFound, "there is no such route; /openapi.json lists them")
	}
	c.Header().Set("Allow", strings.Join(allowed, ", "))
	return failf(http.StatusMethodNotAllowed, "this route takes %s", strings.Join(allowed, " or "))
}
