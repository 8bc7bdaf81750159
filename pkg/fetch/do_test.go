package fetch

import (
	"context"
	"encoding/pem"
	"errors"
	"fmt"
	"io"
	"log"
	"net"
	"net/http"
	"net/http/httptest"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"sync/atomic"
	"testing"
	"testing/synctest"
	"time"

	"github.com/larder-cli/larder/pkg/fault"
)

// roundTripFunc is a server without a socket, so that time can be simulated.
type roundTripFunc func(*http.Request) (*http.Response, error)

func (f roundTripFunc) RoundTrip(r *http.Request) (*http.Response, error) { return f(r) }

const simulatedURL = "http://127.0.0.1:1/"

func simulated(opts Options, handler http.HandlerFunc) *Client {
	client := New(opts)
	transport := &http.Transport{}
	transport.RegisterProtocol("http", roundTripFunc(func(r *http.Request) (*http.Response, error) {
		recorder := httptest.NewRecorder()
		handler(recorder, r)
		if err := r.Context().Err(); err != nil {
			return nil, err
		}
		return recorder.Result(), nil
	}))
	client.transport = func() (*http.Transport, error) { return transport, nil }
	return client
}

func TestRetries(t *testing.T) {
	tests := []struct {
		name              string
		statuses          []int
		retryAfter        string
		wantStatus        int
		shortest, longest time.Duration
	}{
		{name: "recovers", statuses: []int{503, 429, 200}, shortest: 480 * time.Millisecond, longest: 720 * time.Millisecond},
		{name: "gives up after three", statuses: []int{500, 408, 502}, wantStatus: 502, shortest: 480 * time.Millisecond, longest: 720 * time.Millisecond},
		{name: "a client error is final", statuses: []int{404}, wantStatus: 404},
		{name: "Retry-After in seconds", statuses: []int{429, 200}, retryAfter: "7", shortest: 7 * time.Second, longest: 7 * time.Second},
		{name: "Retry-After as a date", statuses: []int{503, 200}, retryAfter: "Sat, 01 Jan 2000 00:00:09 GMT", shortest: 9 * time.Second, longest: 9 * time.Second},
		{name: "Retry-After beyond the budget", statuses: []int{429}, retryAfter: "99999999999", wantStatus: 429},
	}
	for _, tt := range tests {
		t.Run(tt.name, func(t *testing.T) {
			synctest.Test(t, func(t *testing.T) {
				attempts := 0
				client := simulated(Options{}, func(w http.ResponseWriter, _ *http.Request) {
					w.Header().Set("Retry-After", tt.retryAfter)
					w.WriteHeader(tt.statuses[attempts])
					attempts++
				})
				start := time.Now()
				_, err := client.Do(t.Context(), Request{URL: simulatedURL})
				took := time.Since(start)
				if StatusOf(err) != tt.wantStatus || attempts != len(tt.statuses) || took < tt.shortest || took > tt.longest {
					t.Errorf("error %v after %d attempts and %v of simulated time", err, attempts, took)
				}
			})
		})
	}
}

func TestStallsAreRetriedWithinTheBudget(t *testing.T) {
	for budget, want := range map[time.Duration]string{time.Minute: "stalled", 2 * time.Second: "timed out"} {
		synctest.Test(t, func(t *testing.T) {
			client := simulated(Options{Budget: budget, StallTimeout: time.Second}, func(_ http.ResponseWriter, r *http.Request) { <-r.Context().Done() })
			start := time.Now()
			_, err := client.Do(t.Context(), Request{URL: simulatedURL})
			if err == nil || !strings.Contains(err.Error(), want) || time.Since(start) > budget {
				t.Errorf("budget %v: %v after %v", budget, err, time.Since(start))
			}
		})
	}
}

func TestEightInFlightAndIdenticalRequestsMerged(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var started atomic.Int32
		release := make(chan struct{})
		client := simulated(Options{}, func(w http.ResponseWriter, r *http.Request) {
			started.Add(1)
			<-release
			fmt.Fprint(w, r.URL.Path)
		})
		var callers sync.WaitGroup
		for i := range 60 {
			callers.Go(func() {
				path := fmt.Sprint(i % 20)
				if response, err := client.Do(t.Context(), Request{URL: simulatedURL + path}); err != nil || string(response.Body) != "/"+path {
					t.Errorf("%s: %v (%v)", path, response, err)
				}
			})
		}
		synctest.Wait()
		inFlight := started.Load()
		close(release)
		callers.Wait()
		if inFlight != 8 || started.Load() != 20 {
			t.Errorf("%d in flight and %d in all, want 8 and 20", inFlight, started.Load())
		}
	})
}

func TestMergedCallerOutlivesTheOneThatGaveUp(t *testing.T) {
	synctest.Test(t, func(t *testing.T) {
		var attempts atomic.Int32
		client := simulated(Options{}, func(_ http.ResponseWriter, r *http.Request) {
			if attempts.Add(1) == 1 {
				<-r.Context().Done()
			}
		})
		first, giveUp := context.WithCancel(t.Context())
		go func() { _, _ = client.Do(first, Request{URL: simulatedURL}) }()
		synctest.Wait()
		time.AfterFunc(time.Second, giveUp)
		if _, err := client.Do(t.Context(), Request{URL: simulatedURL}); err != nil {
			t.Error(err)
		}
	})
}

func TestOfflineMakesNoRequest(t *testing.T) {
	client := simulated(Options{Offline: true}, func(http.ResponseWriter, *http.Request) { t.Error("a request was made") })
	if _, err := client.Do(t.Context(), Request{URL: simulatedURL}); !errors.Is(err, ErrOffline) || fault.KindOf(err) != fault.Incomplete {
		t.Errorf("error %v", err)
	}
}

func TestOversizedReplyIsRefused(t *testing.T) {
	client := simulated(Options{}, func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "12345") })
	if _, err := client.Do(t.Context(), Request{URL: simulatedURL, MaxBytes: 4}); !errors.Is(err, errTooLarge) {
		t.Errorf("error %v", err)
	}
}

func TestCredentialsStayWithTheirOrigin(t *testing.T) {
	redirectOrEcho := http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) {
		if target := r.URL.Query().Get("to"); target != "" {
			http.Redirect(w, r, target, http.StatusFound)
			return
		}
		fmt.Fprint(w, r.Header.Get("Authorization"), r.Header.Get("Private-Token"), r.Header.Get("Referer"), r.Header.Get("Accept"))
	})
	home, otherPort := httptest.NewServer(redirectOrEcho), httptest.NewServer(redirectOrEcho)
	defer home.Close()
	defer otherPort.Close()
	header := http.Header{"Authorization": {"a"}, "Private-Token": {"b"}, "Accept": {"c"}}
	for target, want := range map[string]string{home.URL: "abc", otherPort.URL: "c", otherPort.URL + "?to=" + home.URL: "c"} {
		response, err := New(Options{}).Do(t.Context(), Request{URL: home.URL + "?to=" + url.QueryEscape(target), Header: header})
		if err != nil || string(response.Body) != want {
			t.Errorf("by way of %s: %v (%v), want %q", target, response, err, want)
		}
	}
}

func TestPrivateCA(t *testing.T) {
	server := httptest.NewUnstartedServer(http.HandlerFunc(func(http.ResponseWriter, *http.Request) {}))
	server.Config.ErrorLog = log.New(io.Discard, "", 0)
	server.StartTLS()
	defer server.Close()
	_, err := New(Options{}).Do(t.Context(), Request{URL: server.URL})
	if err == nil || !strings.Contains(err.Error(), "TLS verification failed") || !strings.Contains(fault.Hints(err)[0], "--ca-file") {
		t.Errorf("without the CA: %v", err)
	}

	caFile := filepath.Join(t.TempDir(), "ca.pem")
	if _, err := New(Options{CAFile: caFile}).Do(t.Context(), Request{URL: server.URL}); fault.KindOf(err) != fault.Invalid {
		t.Errorf("with a missing CA file: %v", err)
	}
	if err := os.WriteFile(caFile, pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: server.Certificate().Raw}), 0o600); err != nil {
		t.Fatal(err)
	}
	if _, err := New(Options{CAFile: caFile}).Do(t.Context(), Request{URL: server.URL}); err != nil {
		t.Errorf("with the CA: %v", err)
	}
}

func TestRequestsGoThroughTheProxy(t *testing.T) {
	proxy := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.URL) }))
	defer proxy.Close()
	client := New(Options{Proxy: func(*http.Request) (*url.URL, error) { return url.Parse(proxy.URL) }})
	if response, err := client.Do(t.Context(), Request{URL: simulatedURL}); err != nil || string(response.Body) != simulatedURL {
		t.Errorf("%v (%v)", response, err)
	}
}

func TestErrorsNameTheCauseAndNoSecret(t *testing.T) {
	const secretURL = "http://ci:hunter2@127.0.0.1:1/feed?access_token=hunter2"
	client := New(Options{})
	client.firstBackoff = 0
	_, refused := client.Do(t.Context(), Request{URL: secretURL})
	unknownName := &url.Error{URL: secretURL, Err: &net.OpError{Op: "dial", Err: &net.DNSError{Name: "feed.example.org"}}}
	for want, err := range map[string]error{
		"no route to the server": refused,
		"name look-up failed":    describe(http.MethodGet, secretURL, unknownName),
		"status 403 Forbidden":   describe(http.MethodGet, secretURL, &StatusError{Status: http.StatusForbidden}),
		"not an http or https":   CheckURL("ftp://ci:hunter2@example.org/"),
	} {
		if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "hunter2") || len(fault.Hints(err)) == 0 {
			t.Errorf("error %v, want one with a hint that says %q", err, want)
		}
	}
}

func TestRedact(t *testing.T) {
	for rawURL, want := range map[string]string{
		"https://example.org/@scope/a@1.tgz?v=2":         "https://example.org/@scope/a@1.tgz?v=2",
		"https://ci:p%40ss@example.org/a":                "https://example.org/a",
		"https://token@example.org":                      "https://example.org",
		"https://ci:pa/ss@example.org/a":                 "https://example.org/a",
		"https://example.org/a?X-Amz-Signature=s&part=1": "https://example.org/a?X-Amz-Signature=REDACTED&part=1",
	} {
		if got := Redact(rawURL); got != want {
			t.Errorf("Redact(%q) = %q, want %q", rawURL, got, want)
		}
	}
}

func ExampleClient_Do() {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "hello") }))
	defer server.Close()

	response, err := New(Options{}).Do(context.Background(), Request{URL: server.URL})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Println(response.Status, string(response.Body))
	// Output: 200 hello
}
