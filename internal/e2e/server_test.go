package e2e

import (
	"bufio"
	"errors"
	"fmt"
	"io"
	"net/http"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/tidwall/gjson"

	"github.com/larder-cli/larder/internal/testkit/openapi"
)

// serverProcess is a running `larder serve`.
type serverProcess struct {
	url     string
	logPath string
	command *exec.Cmd
}

// launchServer starts command, with its log appended to a file, and waits until it listens.
func launchServer(command *exec.Cmd, logPath string) (*serverProcess, error) {
	log, err := os.OpenFile(logPath, os.O_WRONLY|os.O_CREATE|os.O_APPEND, 0o666)
	if err != nil {
		return nil, err
	}
	defer log.Close()
	command.Stderr = log
	command.Env = append(command.Environ(), "LARDER_SERVE_LISTEN=127.0.0.1:0")
	stdout, err := command.StdoutPipe()
	if err != nil {
		return nil, err
	}
	if err := command.Start(); err != nil {
		return nil, err
	}
	server := &serverProcess{logPath: logPath, command: command}
	line, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		return nil, fmt.Errorf("larder serve did not start: %w\n%s", command.Wait(), server.log())
	}
	server.url = strings.TrimSpace(line)
	return server, nil
}

func (s *serverProcess) log() string {
	text, _ := os.ReadFile(s.logPath)
	return string(text)
}

// stop signals the server and waits for it. The error is nil if it exited with 0.
func (s *serverProcess) stop(signal os.Signal) error {
	if s.command.ProcessState != nil {
		return errors.New("the server has already been stopped")
	}
	return errors.Join(s.command.Process.Signal(signal), s.command.Wait())
}

func (s *serverProcess) kill() { _ = s.stop(os.Kill) }

// serve starts `larder serve` on the user's cache and a free port. It ends with the test.
func (u *user) serve(args ...string) *serverProcess {
	u.t.Helper()
	server, err := launchServer(u.command(append([]string{"serve"}, args...)...), u.path("serve.log"))
	if err != nil {
		u.t.Fatal(err)
	}
	u.t.Cleanup(server.kill)
	return server
}

// token runs `larder serve token add` and returns the token.
func (u *user) token(name string, args ...string) string {
	u.t.Helper()
	return strings.TrimSpace(u.expect(0, append([]string{"serve", "token", "add", name}, args...)...).stdout)
}

// reply is a response that agrees with the OpenAPI document.
type reply struct {
	status int
	header http.Header
	body   string
}

func (r reply) get(path string) gjson.Result { return gjson.Get(r.body, path) }

// errNoAnswer tells a server that is down from one that answers wrongly.
var errNoAnswer = errors.New("no answer")

var apiDocument = sync.OnceValues(func() (*openapi.Document, error) {
	text, err := os.ReadFile(filepath.Join("..", "..", "pkg", "server", "openapi.yaml"))
	if err != nil {
		return nil, err
	}
	return openapi.Parse(text)
})

var apiClient = &http.Client{
	Transport:     &http.Transport{MaxIdleConnsPerHost: 32},
	CheckRedirect: func(*http.Request, []*http.Request) error { return http.ErrUseLastResponse },
}

// request calls a larder server, and fails if the response departs from the
// OpenAPI document. Headers are written as "Name: value".
func request(method, url, token, body string, headers ...string) (reply, error) {
	document, err := apiDocument()
	if err != nil {
		return reply{}, err
	}
	sent, err := http.NewRequest(method, url, strings.NewReader(body))
	if err != nil {
		return reply{}, err
	}
	if token != "" {
		sent.Header.Set("Authorization", "Bearer "+token)
	}
	for _, header := range headers {
		name, value, _ := strings.Cut(header, ": ")
		sent.Header.Set(name, value)
	}
	response, err := apiClient.Do(sent)
	if err != nil {
		return reply{}, fmt.Errorf("%w: %w", errNoAnswer, err)
	}
	defer response.Body.Close()
	data, err := io.ReadAll(response.Body)
	if err != nil {
		return reply{}, fmt.Errorf("%w: %w", errNoAnswer, err)
	}
	if err := document.Check(response, data); err != nil {
		return reply{}, fmt.Errorf("%s %s departs from openapi.yaml: %w\n%.2000s", method, url, err, data)
	}
	return reply{status: response.StatusCode, header: response.Header, body: string(data)}, nil
}

// expect makes a request and ends the test unless it gets status.
func (s *serverProcess) expect(t testing.TB, status int, token, method, path, body string) reply {
	t.Helper()
	got, err := request(method, s.url+path, token, body)
	if err != nil {
		t.Fatal(err)
	}
	if got.status != status {
		t.Fatalf("%s %s: status %d, want %d\n%s", method, path, got.status, status, got.body)
	}
	return got
}
