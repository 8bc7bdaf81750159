package e2e

import (
	"bufio"
	"encoding/json"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"sync"
	"syscall"
	"testing"

	"github.com/larder-cli/larder/pkg/memo"
)

func TestMemoStreamsLiveAndPassesSignalsOn(t *testing.T) {
	t.Parallel()
	// The command ends only by the signal, which is sent only after its first line has come through.
	const catches = `trap 'echo caught; exit 0' INT TERM HUP; echo started; while :; do sleep 0.05; done`
	for _, signal := range []syscall.Signal{syscall.SIGINT, syscall.SIGTERM, syscall.SIGHUP} {
		u := newUser(t)
		command := u.command("memo", "run", "--", "sh", "-c", catches)
		pipe, err := command.StdoutPipe()
		if err != nil || command.Start() != nil {
			t.Fatalf("cannot start: %v", err)
		}
		stdout := bufio.NewReader(pipe)
		if line, _ := stdout.ReadString('\n'); line != "started\n" {
			t.Fatalf("first line %q", line)
		}
		if err := command.Process.Signal(signal); err != nil {
			t.Fatal(err)
		}
		rest, _ := io.ReadAll(stdout)
		if err := command.Wait(); err != nil || string(rest) != "caught\n" {
			t.Errorf("%v: the command printed %q and ended with %v", signal, rest, err)
		}
		if stats := u.expect(0, "memo", "stats").stdout; !strings.Contains(stats, "entries\t0\n") {
			t.Errorf("%v: a signalled run was stored:\n%s", signal, stats)
		}
	}
}

func TestMemoPassesOnTheUserSignals(t *testing.T) {
	t.Parallel()
	const signalsLarder = `trap 'exit 9' $0; kill -$0 $PPID; for i in $(seq 200); do sleep 0.05; done`
	for _, signal := range []string{"USR1", "USR2"} {
		newUser(t).expect(9, "memo", "run", "--", "sh", "-c", signalsLarder, signal)
	}
}

func TestMemoRunsOnceForManyProcesses(t *testing.T) {
	t.Parallel()
	u := newUser(t)
	var runs sync.WaitGroup
	for range 12 {
		runs.Go(func() {
			if got := u.run("memo", "run", "--", "sh", "-c", "echo run >>runs; sleep 0.2; echo result"); got != (result{stdout: "result\n"}) {
				t.Errorf("got %+v", got)
			}
		})
	}
	runs.Wait()
	if log, _ := os.ReadFile(u.path("runs")); string(log) != "run\n" {
		t.Errorf("the command ran as %q, want once", log)
	}
}

func TestMemoRunsWithoutASlowServer(t *testing.T) {
	t.Parallel()
	server := httptest.NewServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		_, _ = io.Copy(io.Discard, r.Body)
		<-r.Context().Done()
	}))
	defer server.Close()
	got := newUser(t, "LARDER_MEMO_SERVER_TIMEOUT=100ms").expect(0, "memo", "run", "--server", server.URL, "--", "echo", "here")
	if got.stdout != "here\n" || !strings.Contains(got.stderr, "warning: the server could not be asked") {
		t.Errorf("got %+v", got)
	}
}

// oneEntryServer answers every look-up with the last entry that it was given, after an edit.
type oneEntryServer struct {
	mu     sync.Mutex
	stored *memo.PersistRequest
	edit   func(*memo.LookupResponse)
	tokens []string
}

func (s *oneEntryServer) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	s.mu.Lock()
	defer s.mu.Unlock()
	s.tokens = append(s.tokens, r.Header.Get("Authorization"))
	switch {
	case r.URL.Path == memo.PersistPath:
		s.stored = new(memo.PersistRequest)
		_ = json.NewDecoder(r.Body).Decode(s.stored)
		_ = json.NewEncoder(w).Encode(memo.PersistResponse{Kind: memo.Stored})
	case s.stored == nil:
		_ = json.NewEncoder(w).Encode(memo.LookupResponse{Kind: memo.Miss})
	default:
		hit := memo.LookupResponse{Kind: memo.Hit, Payload: s.stored.Payload, FileRoots: s.stored.FileRoots}
		s.edit(&hit)
		_ = json.NewEncoder(w).Encode(hit)
	}
}

func TestMemoDistrustsTheServer(t *testing.T) {
	t.Parallel()
	addRoot := func(path string) func(*memo.LookupResponse) {
		return func(hit *memo.LookupResponse) {
			hit.FileRoots = append(hit.FileRoots, memo.FileRoot{Path: path, ExpectedHash: hit.FileRoots[0].ExpectedHash})
		}
	}
	tests := []struct {
		name, second, want string
		edit               func(*memo.LookupResponse)
	}{
		{"sound", "a", "hit: replayed from the server", func(*memo.LookupResponse) {}},
		{"entry of another command", "b", "made for another key", func(*memo.LookupResponse) {}},
		{"drifted root", "a", "in.txt differs", func(hit *memo.LookupResponse) { hit.FileRoots[0].ExpectedHash = "stat:1" }},
		{"missing root", "a", "no such file", addRoot("absent.txt")},
		{"root outside", "a", "outside the workspace", addRoot("../in.txt")},
		{"altered payload", "a", "does not match its checksum", func(hit *memo.LookupResponse) { hit.Payload = "AAAA" + hit.Payload[4:] }},
		{"foreign payload", "a", "not sound", func(hit *memo.LookupResponse) { hit.Payload = "Zm9v" }},
		{"shared by nobody", "a", "no trusted author", func(hit *memo.LookupResponse) { hit.FromShared = true }},
	}
	for _, test := range tests {
		t.Run(test.name, func(t *testing.T) {
			server := httptest.NewServer(&oneEntryServer{edit: test.edit})
			defer server.Close()
			run := func(word string) result {
				u := newUser(t)
				if err := os.WriteFile(u.path("in.txt"), []byte("input"), 0o666); err != nil {
					t.Fatal(err)
				}
				return u.expect(0, "memo", "run", "--explain", "--server", server.URL, "--trust-author", "main", "--input", "in.txt", "--", "echo", "word", word)
			}
			run("a")
			if got := run(test.second); got.stdout != "word "+test.second+"\n" || !strings.Contains(got.stderr, test.want) {
				t.Errorf("got %+v, want %q", got, test.want)
			}
		})
	}
}

func TestMemoSendsATokenOnlyToItsServer(t *testing.T) {
	t.Parallel()
	other := &oneEntryServer{}
	server := httptest.NewServer(other)
	newUser(t, "LARDER_SERVER="+nowhere, "LARDER_TOKEN=secret").expect(0, "memo", "run", "--server", server.URL, "--", "true")
	server.Close()
	if len(other.tokens) == 0 || strings.Join(other.tokens, "") != "" {
		t.Errorf("another server was sent %q", other.tokens)
	}
}
