package oci

import (
	"cmp"
	"encoding/json"
	"encoding/pem"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"path"
	"path/filepath"
	"runtime"
	"strconv"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fetch"
)

// modernRegistry has what docker-registry lacks or cannot easily be given: the
// referrers API, in pages of one, a token server, and uploads to another origin.
type modernRegistry struct {
	*httptest.Server
	storage *httptest.Server

	mu        sync.Mutex
	content   map[string][]byte
	referrers []descriptor
}

func newModernRegistry(t *testing.T) *modernRegistry {
	t.Helper()
	m := &modernRegistry{content: map[string][]byte{"1": []byte(`{"schemaVersion":2}`)}}
	m.storage = httptest.NewTLSServer(http.HandlerFunc(func(_ http.ResponseWriter, r *http.Request) {
		if r.Header.Get("Authorization") != "" || r.FormValue("state") != "kept" {
			t.Errorf("the upload %s came with the authorization %q", r.URL, r.Header.Get("Authorization"))
		}
		m.mu.Lock()
		defer m.mu.Unlock()
		m.content[r.FormValue("digest")], _ = io.ReadAll(r.Body)
	}))
	m.Server = httptest.NewTLSServer(m)
	t.Cleanup(m.Close)
	t.Cleanup(m.storage.Close)
	return m
}

func (m *modernRegistry) ServeHTTP(w http.ResponseWriter, r *http.Request) {
	m.mu.Lock()
	defer m.mu.Unlock()
	name, scope := path.Base(r.URL.Path), "repository:team/app:pull"
	if r.Method != http.MethodGet {
		scope += ",push"
	}
	switch _, password, _ := r.BasicAuth(); {
	case name == "token" && cmp.Or(password, r.PostFormValue("refresh_token")) == "hunter2" && r.FormValue("service") == "test":
		fmt.Fprintf(w, `{"token":%q}`, r.FormValue("scope"))
	case !strings.HasPrefix(r.Header.Get("Authorization"), "Bearer "+scope):
		w.Header().Set("WWW-Authenticate", fmt.Sprintf(`Bearer realm="%s/token",service=test,scope="%s"`, m.URL, scope))
		w.WriteHeader(http.StatusUnauthorized)
	case name == "uploads":
		w.Header().Set("Location", m.storage.URL+"/upload?state=kept")
	case r.Method == http.MethodPut:
		m.content[name], _ = io.ReadAll(r.Body)
		var pushed descriptor
		_ = json.Unmarshal(m.content[name], &pushed) // It takes the type and the annotations.
		pushed.Digest = name
		m.referrers = append(m.referrers, pushed)
		w.Header().Set("OCI-Subject", "known")
	case strings.Contains(r.URL.Path, "/referrers/"):
		page, _ := strconv.Atoi(r.FormValue("page"))
		if page+1 < len(m.referrers) {
			w.Header().Set("Link", fmt.Sprintf(`<?page=%d>; rel="next"`, page+1))
		}
		w.Header().Set("Content-Type", indexType)
		_ = json.NewEncoder(w).Encode(index[descriptor]{Manifests: m.referrers[page : page+1]})
	case m.content[name] != nil:
		w.Header().Set("Content-Type", manifestType)
		_, _ = w.Write(m.content[name])
	default:
		w.WriteHeader(http.StatusNotFound)
	}
}

// resolve logs in with a Docker config in which HOST stands for the registry.
func (m *modernRegistry) resolve(t *testing.T, config string) (*Image, error) {
	t.Helper()
	host := m.Listener.Addr().String()
	authority := write(t, "ca.pem", string(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: m.Certificate().Raw})))
	return Resolve(t.Context(), host+"/team/app:1", Options{
		Fetcher:      fetch.New(fetch.Options{CAFile: authority}),
		DockerConfig: write(t, "config.json", strings.ReplaceAll(config, "HOST", host)),
	})
}

func write(t *testing.T, name, text string) string {
	t.Helper()
	file := filepath.Join(t.TempDir(), name)
	if err := os.WriteFile(file, []byte(text), 0o700); err != nil {
		t.Fatal(err)
	}
	return file
}

const loggedIn = `{"auths":{"HOST":{"auth":"Y2k6aHVudGVyMg=="}}}`

func TestTheReferrersAPIWithTokensOverTLS(t *testing.T) {
	registry := newModernRegistry(t)
	image, err := registry.resolve(t, loggedIn)
	if err != nil {
		t.Fatal(err)
	}
	for year, file := range map[int]string{2026: "later", 2025: "earlier"} {
		if _, err := image.Attach(t.Context(), []byte(file), time.Date(year, 1, 1, 0, 0, 0, 0, time.UTC)); err != nil {
			t.Fatal(err)
		}
	}
	referrers, err := image.Referrers(t.Context())
	if err != nil || len(referrers) != 2 {
		t.Fatalf("got %v, %v; want two referrers", referrers, err)
	}
	if file, err := referrers[0].Pull(t.Context()); string(file) != "earlier" {
		t.Errorf("the first is %q, %v", file, err)
	}
	registry.mu.Lock()
	registry.content[digestOf([]byte("later"))] = []byte("other")
	registry.mu.Unlock()
	if file, err := referrers[1].Pull(t.Context()); fault.KindOf(err) != fault.Unverified {
		t.Errorf("an altered blob gives %q, %v", file, err)
	}
}

func TestEveryFormOfDockersCredentials(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("the credential helper is a shell script")
	}
	helper := write(t, "docker-credential-test", "#!/bin/sh\necho '{\"Username\":\"ci\",\"Secret\":\"hunter2\"}'\n")
	t.Setenv("PATH", filepath.Dir(helper))
	registry := newModernRegistry(t)
	for config, want := range map[string]fault.Kind{
		`{"auths":{"https://HOST/v2/":{"username":"ci","password":"hunter2"}}}`: fault.None,
		`{"auths":{"HOST":{"identitytoken":"hunter2"}}}`:                        fault.None,
		`{"auths":{"HOST":{"registrytoken":"repository:team/app:pull"}}}`:       fault.None,
		`{"credsStore":"test"}`:                                 fault.None,
		`{"credsStore":"absent","credHelpers":{"HOST":"test"}}`: fault.None,
		`{"credsStore":"absent"}`:                               fault.Incomplete,
		strings.Replace(loggedIn, "HOST", "example.org", 1):     fault.Incomplete,
		`{"auths":{"HOST":{"password":"hunter22"}}}`:            fault.Incomplete,
		`{"auths":`: fault.Invalid,
	} {
		if _, err := registry.resolve(t, config); fault.KindOf(err) != want || strings.Contains(fmt.Sprint(err), "hunter2") {
			t.Errorf("%s: got %v, want kind %d", config, err, want)
		}
	}
}

func TestCredentialsGoToNoTokenServerWithoutTLS(t *testing.T) {
	image, _ := parseReference("registry.example.org/app")
	registry := newRegistry(t.Context(), image, Options{Fetcher: fetch.New(fetch.Options{Offline: true})})
	if _, err := registry.answer(t.Context(), `Bearer realm="http://127.0.0.1:1/token"`); err == nil || !strings.Contains(err.Error(), "as safe as") {
		t.Errorf("got %v", err)
	}
}
