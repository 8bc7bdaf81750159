package e2e

import (
	"archive/zip"
	"bytes"
	"cmp"
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"sync"
	"text/tabwriter"
	"time"

	"github.com/rogpeppe/go-internal/testscript"
	"github.com/tidwall/gjson"
)

// The commands of scenarios with a mock OSV:
//
//	mockosv DIR
//		serves the files in DIR as the bucket, and the records in DIR/*/*.json through the API,
//		and points LARDER_OSV_API and LARDER_OSV_FEED at them. The API matches a record's
//		`versions` alone, and gives one id a page.
//	osvmode up|failing|portal|cut
//		failing answers 503, portal answers 200 with a web page, and cut drops the next download halfway.
//	osvrequests
//		prints the requests since it last ran, sorted, as METHOD PATH STATUS, and the size of a batch.
//	pack DIR...
//		writes all.zip and modified_id.csv for the records in each DIR.
//	columns PATH...
//		turns the JSON lines on stdout into a table of those fields.
func init() {
	scriptCommands["columns"] = columnsCommand
	scriptCommands["mockosv"] = mockOSVCommand
	scriptCommands["osvmode"] = func(ts *testscript.TestScript, negated bool, args []string) {
		checkUsage(ts, !negated && len(args) == 1, "osvmode MODE")
		mockOf(ts).setMode(args[0])
	}
	scriptCommands["osvrequests"] = func(ts *testscript.TestScript, _ bool, _ []string) {
		fmt.Fprint(ts.Stdout(), strings.Join(mockOf(ts).takeRequests(), ""))
	}
	scriptCommands["pack"] = func(ts *testscript.TestScript, _ bool, dirs []string) {
		for _, dir := range dirs {
			ts.Check(packBucket(ts.MkAbs(dir)))
		}
	}
}

func columnsCommand(ts *testscript.TestScript, negated bool, paths []string) {
	checkUsage(ts, !negated && len(paths) > 0, "columns PATH...")
	table := tabwriter.NewWriter(ts.Stdout(), 0, 0, 2, ' ', 0)
	fmt.Fprintln(table, strings.Join(paths, "\t"))
	for line := range strings.Lines(ts.ReadFile("stdout")) {
		cells := make([]string, len(paths))
		for i, path := range paths {
			cells[i] = cmp.Or(gjson.Get(line, path).String(), "-")
		}
		fmt.Fprintln(table, strings.Join(cells, "\t"))
	}
	ts.Check(table.Flush())
}

// scriptMocks maps a scenario to its *mockOSV.
var scriptMocks sync.Map

func mockOf(ts *testscript.TestScript) *mockOSV {
	found, _ := scriptMocks.Load(ts)
	mock, ok := found.(*mockOSV)
	checkUsage(ts, ok, "mockosv comes first")
	return mock
}

func mockOSVCommand(ts *testscript.TestScript, negated bool, args []string) {
	checkUsage(ts, !negated && len(args) == 1, "mockosv DIR")
	mock := startMockOSV(ts.MkAbs(args[0]))
	ts.Defer(mock.Close)
	scriptMocks.Store(ts, mock)
	ts.Setenv("LARDER_OSV_API", mock.URL)
	ts.Setenv("LARDER_OSV_FEED", mock.URL)
}

type mockOSV struct {
	*httptest.Server
	dir string

	// mu is held for the whole of a request, so that the log is complete when a client has its reply.
	mu       sync.Mutex
	mode     string
	requests []string
}

func startMockOSV(dir string) *mockOSV {
	mock := &mockOSV{dir: dir}
	mock.Server = httptest.NewServer(mock)
	return mock
}

func (m *mockOSV) setMode(mode string) {
	m.mu.Lock()
	defer m.mu.Unlock()
	m.mode = mode
}

func (m *mockOSV) takeRequests() []string {
	m.mu.Lock()
	defer m.mu.Unlock()
	requests := slices.Sorted(slices.Values(m.requests))
	m.requests = nil
	return requests
}

func (m *mockOSV) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	m.mu.Lock()
	defer m.mu.Unlock()
	reply, note := httptest.NewRecorder(), ""
	switch id, isRecord := strings.CutPrefix(r.URL.Path, "/v1/vulns/"); {
	case m.mode == "failing":
		reply.Header().Set("Retry-After", "0")
		reply.WriteHeader(http.StatusServiceUnavailable)
	case m.mode == "portal":
		fmt.Fprint(reply, "<html>Please sign in.</html>")
	case isRecord:
		m.serveRecord(reply, r, id)
	case r.URL.Path == "/v1/querybatch":
		note = " " + strconv.Itoa(m.serveBatch(reply, r))
	default:
		if data, err := os.ReadFile(filepath.Join(m.dir, filepath.FromSlash(r.URL.Path))); err == nil {
			serveWithETag(reply, r, data)
		} else {
			http.NotFound(reply, r)
		}
	}
	m.requests = append(m.requests, fmt.Sprintf("%s %s %d%s\n", r.Method, r.URL.Path, reply.Code, note))
	for name, values := range reply.Header() {
		w.Header()[name] = values
	}
	w.WriteHeader(reply.Code)
	body := reply.Body.Bytes()
	if m.mode == "cut" && strings.HasSuffix(r.URL.Path, ".zip") {
		m.mode, body = "up", body[:len(body)/2]
	}
	_, _ = w.Write(body)
}

func serveWithETag(w http.ResponseWriter, r *http.Request, data []byte) {
	w.Header().Set("ETag", fmt.Sprintf(`"%.8x"`, sha256.Sum256(data)))
	http.ServeContent(w, r, "", time.Time{}, bytes.NewReader(data))
}

func (m *mockOSV) records() []gjson.Result {
	paths, _ := filepath.Glob(filepath.Join(m.dir, "*", "*.json"))
	var records []gjson.Result
	for _, path := range paths {
		data, _ := os.ReadFile(path)
		records = append(records, gjson.ParseBytes(data))
	}
	return records
}

func (m *mockOSV) serveRecord(w http.ResponseWriter, r *http.Request, id string) {
	message := "Bug not found."
	var aliased []string
	for _, record := range m.records() {
		if record.Get("id").Str == id {
			serveWithETag(w, r, []byte(record.Raw))
			return
		}
		if listsText(record.Get("aliases"), id) {
			aliased = append(aliased, record.Get("id").Str)
			message = "Bug not found, but the following aliases were: " + strings.Join(aliased, " ")
		}
	}
	w.WriteHeader(http.StatusNotFound)
	fmt.Fprintf(w, `{"code":5,"message":%q}`, message)
}

func listsText(list gjson.Result, text string) bool {
	return slices.ContainsFunc(list.Array(), func(item gjson.Result) bool { return item.Str == text })
}

func (m *mockOSV) serveBatch(w http.ResponseWriter, r *http.Request) int {
	var batch struct{ Queries []json.RawMessage }
	if err := json.NewDecoder(r.Body).Decode(&batch); err != nil || len(batch.Queries) > 1000 {
		http.Error(w, `{"code":3,"message":"Too many queries."}`, http.StatusBadRequest)
		return len(batch.Queries)
	}
	records := m.records()
	var results []string
	for _, raw := range batch.Queries {
		query := gjson.ParseBytes(raw)
		matches := slices.DeleteFunc(slices.Clone(records), func(record gjson.Result) bool { return !mockMatches(record, query) })
		page, result := int(query.Get("page_token").Int()), ""
		if page < len(matches) {
			result = fmt.Sprintf(`"vulns":[%s]`, matches[page].Get("{id,modified}").Raw)
		}
		if page+1 < len(matches) {
			result += fmt.Sprintf(`,"next_page_token":"%d"`, page+1)
		}
		results = append(results, "{"+result+"}")
	}
	fmt.Fprintf(w, `{"results":[%s]}`, strings.Join(results, ","))
	return len(batch.Queries)
}

func mockMatches(record, query gjson.Result) bool {
	version := query.Get("version").Str
	return !record.Get("withdrawn").Exists() && slices.ContainsFunc(record.Get("affected").Array(), func(affected gjson.Result) bool {
		return affected.Get("package.{ecosystem,name}").Raw == query.Get("package.{ecosystem,name}").Raw &&
			(version == "" || listsText(affected.Get("versions"), version))
	})
}

func packBucket(dir string) error {
	paths, err := filepath.Glob(filepath.Join(dir, "*.json"))
	var archive, listing bytes.Buffer
	writer := zip.NewWriter(&archive)
	for _, path := range paths {
		data, readErr := os.ReadFile(path)
		member, createErr := writer.Create(filepath.Base(path))
		if err := errors.Join(readErr, createErr); err != nil {
			return err
		}
		_, _ = member.Write(data) // Close reports a failure.
		fmt.Fprintf(&listing, "%s,%s\n", gjson.GetBytes(data, "modified").Str, strings.TrimSuffix(filepath.Base(path), ".json"))
	}
	return errors.Join(err, writer.Close(),
		os.WriteFile(filepath.Join(dir, "all.zip"), archive.Bytes(), 0o666),
		os.WriteFile(filepath.Join(dir, "modified_id.csv"), listing.Bytes(), 0o666))
}
