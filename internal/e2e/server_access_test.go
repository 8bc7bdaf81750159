package e2e

import (
	"bufio"
	"context"
	"crypto/tls"
	"crypto/x509"
	"encoding/pem"
	"errors"
	"fmt"
	"net"
	"net/http"
	"net/http/httptest"
	"os"
	"regexp"
	"strings"
	"syscall"
	"testing"
	"time"

	"github.com/larder-cli/larder/pkg/memo"
)

func TestEachScopeAgainstEachRoute(t *testing.T) {
	t.Parallel()
	document, err := apiDocument()
	if err != nil {
		t.Fatal(err)
	}
	host := newUser(t)
	tokens := map[string]string{"no token": "", "a wrong token": "larder_wrong"}
	for _, scope := range []string{"read", "write", "share", "admin"} {
		tokens[scope] = host.token("user", "--scope", scope)
	}
	server, parameter := host.serve("--offline"), regexp.MustCompile(`\{\w+\}`)
	for _, operation := range document.Operations {
		for name, token := range tokens {
			got, err := request(operation.Method, server.url+parameter.ReplaceAllString(operation.Path, "0"), token, "")
			if err != nil {
				t.Fatal(err)
			}
			var refusal, want string
			if got.status == http.StatusUnauthorized || got.status == http.StatusForbidden || got.status == http.StatusInternalServerError {
				refusal = fmt.Sprint(got.status, " ", got.get("error.type"))
			}
			switch {
			case operation.Scope == "" || operation.Scope == name:
			case strings.HasSuffix(name, "token"):
				want = "401 auth_error"
			default:
				want = "403 permission_error"
			}
			if refusal != want {
				t.Errorf("%s %s with %s: got %d %s, want the refusal %q", operation.Method, operation.Path, name, got.status, got.body, want)
			}
		}
	}
}

func TestServerSpeaksTLS(t *testing.T) {
	t.Parallel()
	donor := httptest.NewUnstartedServer(nil) // Its certificate is for 127.0.0.1, and its client trusts that.
	donor.EnableHTTP2 = true
	donor.StartTLS()
	defer donor.Close()
	host := newUser(t)
	writeKeyPair(t, host.path("pair.pem"), donor.TLS.Certificates[0])
	server := host.serve("--tls-cert", "pair.pem", "--tls-key", "pair.pem")
	response, err := donor.Client().Get(server.url + "/readyz")
	if err != nil {
		t.Fatal(err)
	}
	defer response.Body.Close()
	if response.StatusCode != http.StatusOK || response.TLS == nil || response.ProtoMajor != 2 {
		t.Errorf("%s answered %s over %s", server.url, response.Status, response.Proto)
	}
}

func writeKeyPair(t *testing.T, path string, pair tls.Certificate) {
	t.Helper()
	key, err := x509.MarshalPKCS8PrivateKey(pair.PrivateKey)
	text := append(pem.EncodeToMemory(&pem.Block{Type: "CERTIFICATE", Bytes: pair.Certificate[0]}), pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: key})...)
	if err := errors.Join(err, os.WriteFile(path, text, 0o600)); err != nil {
		t.Fatal(err)
	}
}

// upload is a request to store an entry, whose handler has begun to read the body.
type upload struct {
	*testing.T
	conn    net.Conn
	replies *bufio.Reader
}

func beginUpload(t *testing.T, server *serverProcess, token string, size int) upload {
	t.Helper()
	conn, err := net.Dial("tcp", strings.TrimPrefix(server.url, "http://"))
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = conn.Close() })
	fmt.Fprintf(conn, "POST %s HTTP/1.1\r\nHost: larder\r\nAuthorization: Bearer %s\r\nExpect: 100-continue\r\nContent-Length: %d\r\n\r\n", memo.PersistPath, token, size)
	begun := upload{t, conn, bufio.NewReader(conn)}
	begun.expect(http.StatusContinue)
	return begun
}

func (u upload) expect(status int) {
	u.Helper()
	response, err := http.ReadResponse(u.replies, nil)
	if err != nil || response.StatusCode != status {
		u.Fatalf("got %v, %v; want the status %d", response, err, status)
	}
	_ = response.Body.Close()
}

func TestStopLetsARunningRequestFinish(t *testing.T) {
	t.Parallel()
	host := newUser(t)
	token, server, body := host.token("alice"), host.serve(), entryBody(digestOf().Hex(), 10)
	running := beginUpload(t, server, token, len(body))
	stopped := make(chan error)
	go func() { stopped <- server.stop(syscall.SIGTERM) }()
	await(t, "the server is stopping", func() bool { return strings.Contains(server.log(), "stopping") })
	fmt.Fprint(running.conn, body)
	running.expect(http.StatusOK)
	if err := <-stopped; err != nil {
		t.Error(err)
	}
}

func TestLargeTransfersTakeTurns(t *testing.T) {
	t.Parallel()
	const large = 600 << 10 // Two do not fit into the room of 1 MiB.
	host := newUser(t, "LARDER_SERVE_MEMORY=1MiB", "LARDER_SERVE_MAX_BODY=1MiB")
	token, server, held, small := host.token("alice"), host.serve(), digestOf("held").Hex(), digestOf("small").Hex()
	server.expect(t, http.StatusOK, token, http.MethodPost, memo.PersistPath, entryBody(held, large))

	body := entryBody(digestOf("slow").Hex(), large)
	slow := beginUpload(t, server, token, len(body))
	fmt.Fprint(slow.conn, body[:len(body)-1])
	await(t, "a large look-up has to wait", func() bool {
		ctx, cancel := context.WithTimeout(t.Context(), 300*time.Millisecond)
		defer cancel()
		lookup, _ := http.NewRequestWithContext(ctx, http.MethodPost, server.url+memo.LookupPath, strings.NewReader(keyBody(held)))
		lookup.Header.Set("Authorization", "Bearer "+token)
		response, err := http.DefaultClient.Do(lookup)
		if err == nil {
			_ = response.Body.Close()
		}
		return errors.Is(err, context.DeadlineExceeded)
	})
	server.expect(t, http.StatusOK, token, http.MethodPost, memo.PersistPath, entryBody(small, 10))
	server.expect(t, http.StatusOK, token, http.MethodPost, memo.LookupPath, keyBody(small))

	fmt.Fprint(slow.conn, body[len(body)-1:])
	slow.expect(http.StatusOK)
	if got := server.expect(t, http.StatusOK, token, http.MethodPost, memo.LookupPath, keyBody(held)); got.get("payload").String() != entryPayload(held, large) {
		t.Errorf("the large entry came back as %.200s", got.body)
	}
}
