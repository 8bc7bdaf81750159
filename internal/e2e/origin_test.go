package e2e

import (
	"bytes"
	"cmp"
	"crypto/sha256"
	"fmt"
	"math/rand/v2"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"sync"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
)

// The scenario commands of downloads:
//
//	origin NAME DIR            serves DIR at $NAME; NAME.log gets a line for each request
//	misbehave NAME FAULTS...   gives each of the next requests its faults (see origin.ServeHTTP)
//	random FILE SIZE [NAME]    writes bytes that depend on FILE and SIZE, and sets $NAME to their SHA-256
//	flip FILE OFFSET           flips a bit and keeps the file's size, mode and time
func init() {
	scriptCommands["origin"] = originCommand
	scriptCommands["misbehave"] = misbehaveCommand
	scriptCommands["random"] = randomCommand
	scriptCommands["flip"] = flipCommand
}

// origin is a file server with ranges and validators that can be told to fail.
type origin struct {
	*httptest.Server
	dir, log string

	mu     sync.Mutex
	faults []string
}

// origins finds a scenario's server by its URL.
var origins sync.Map

func startOrigin(dir, log string) (*origin, error) {
	o := &origin{dir: dir, log: log}
	o.Server = httptest.NewServer(o)
	return o, os.WriteFile(log, nil, 0o666)
}

func (o *origin) misbehave(faults ...string) {
	o.mu.Lock()
	defer o.mu.Unlock()
	o.faults = append(o.faults, faults...)
}

// admit logs a request, and returns its faults by name.
func (o *origin) admit(r *http.Request) map[string]string {
	o.mu.Lock()
	defer o.mu.Unlock()
	line := r.URL.RequestURI()
	for _, name := range []string{"Range", "If-Range", "If-None-Match", "If-Modified-Since", "Authorization", "X-Key", "Accept-Encoding"} {
		if value := r.Header.Get(name); value != "" {
			line += " " + name + "=" + value
		}
	}
	if log, err := os.OpenFile(o.log, os.O_WRONLY|os.O_APPEND, 0); err == nil {
		fmt.Fprintln(log, line)
		_ = log.Close()
	}
	faults := map[string]string{}
	if len(o.faults) > 0 {
		for fault := range strings.SplitSeq(o.faults[0], ",") {
			name, value, _ := strings.Cut(fault, "=")
			faults[name] = value
		}
		o.faults = o.faults[1:]
	}
	return faults
}

// ServeHTTP knows these faults, between commas: status=CODE, redirect=URL,
// cut=BYTES, hang=BYTES, range=HEADER (as if that had been asked; empty for
// none), ignore-if-range, no-etag, no-validator and gzip (the header alone).
func (o *origin) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	faults := o.admit(r)
	has := func(fault string) bool { _, ok := faults[fault]; return ok }
	content, err := os.ReadFile(filepath.Join(o.dir, filepath.Clean("/"+r.URL.Path)))
	switch status, _ := strconv.Atoi(faults["status"]); {
	case status != 0:
		w.WriteHeader(status)
		return
	case has("redirect"):
		http.Redirect(w, r, faults["redirect"], http.StatusFound)
		return
	case err != nil:
		http.NotFound(w, r)
		return
	}
	modified := time.Date(2024, 1, 2, 3, 4, 5, 0, time.UTC)
	if has("no-validator") {
		modified = time.Time{}
	} else if !has("no-etag") {
		w.Header().Set("ETag", fmt.Sprintf(`"%.4x"`, sha256.Sum256(content)))
	}
	if has("range") {
		r.Header.Set("Range", faults["range"])
	}
	if has("ignore-if-range") {
		r.Header.Del("If-Range")
	}
	if has("gzip") {
		w.Header().Set("Content-Encoding", "gzip")
	}
	if limit, err := strconv.Atoi(cmp.Or(faults["cut"], faults["hang"])); err == nil {
		w = &cutWriter{ResponseWriter: w, request: r, left: limit, hang: has("hang")}
	}
	http.ServeContent(w, r, "", modified, bytes.NewReader(content))
}

// cutWriter ends the connection after some bytes of the body.
type cutWriter struct {
	http.ResponseWriter
	request *http.Request
	left    int
	hang    bool
}

func (w *cutWriter) Write(p []byte) (int, error) {
	n, err := w.ResponseWriter.Write(p[:min(len(p), w.left)])
	if w.left -= n; n == len(p) || err != nil {
		return n, err
	}
	_ = http.NewResponseController(w.ResponseWriter).Flush()
	if w.hang {
		<-w.request.Context().Done()
	}
	panic(http.ErrAbortHandler)
}

func originCommand(ts *testscript.TestScript, negated bool, args []string) {
	checkUsage(ts, !negated && len(args) == 2, "origin NAME DIR")
	server, err := startOrigin(ts.MkAbs(args[1]), ts.MkAbs(args[0]+".log"))
	ts.Defer(server.Close)
	ts.Check(err)
	origins.Store(server.URL, server)
	ts.Setenv(args[0], server.URL)
}

func misbehaveCommand(ts *testscript.TestScript, negated bool, args []string) {
	checkUsage(ts, !negated && len(args) >= 2, "misbehave NAME FAULTS...")
	server, _ := origins.Load(ts.Getenv(args[0]))
	server.(*origin).misbehave(args[1:]...)
}

// writeRandom returns what it wrote.
func writeRandom(path string, size int) ([]byte, error) {
	content := make([]byte, size)
	_, _ = rand.NewChaCha8(sha256.Sum256(fmt.Append(nil, filepath.Base(path), size))).Read(content)
	if err := os.MkdirAll(filepath.Dir(path), 0o777); err != nil {
		return nil, err
	}
	return content, os.WriteFile(path, content, 0o666)
}

func randomCommand(ts *testscript.TestScript, negated bool, args []string) {
	checkUsage(ts, !negated && (len(args) == 2 || len(args) == 3), "random FILE SIZE [NAME]")
	size, err := strconv.Atoi(args[1])
	ts.Check(err)
	content, err := writeRandom(ts.MkAbs(args[0]), size)
	ts.Check(err)
	if len(args) == 3 {
		ts.Setenv(args[2], fmt.Sprintf("%x", sha256.Sum256(content)))
	}
}

func flipCommand(ts *testscript.TestScript, negated bool, args []string) {
	checkUsage(ts, !negated && len(args) == 2, "flip FILE OFFSET")
	offset, err := strconv.Atoi(args[1])
	ts.Check(err)
	path, content := ts.MkAbs(args[0]), []byte(ts.ReadFile(args[0]))
	info, err := os.Stat(path)
	ts.Check(err)
	content[offset] ^= 1
	ts.Check(os.Chmod(path, 0o666))
	ts.Check(os.WriteFile(path, content, 0o666))
	ts.Check(os.Chmod(path, info.Mode()))
	ts.Check(os.Chtimes(path, time.Time{}, info.ModTime()))
}
