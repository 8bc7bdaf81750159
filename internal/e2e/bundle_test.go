package e2e

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
)

func TestTheAirGapExampleGoesTheWholeWay(t *testing.T) {
	t.Parallel()
	if output, err := newReader(t).bash(t.Context(), "sh examples/airgap.sh"); err != nil || !strings.HasSuffix(output, "== Done.\n") {
		t.Errorf("%v\n%s", err, output)
	}
}

func TestOpenSSLAloneChecksASignature(t *testing.T) {
	t.Parallel()
	const check = `
openssl pkey -in k.key -pubout -out k.pub
larder prov export --verikey "$key" --density lite --key k.key --output b
field() { head -n 2 b | tail -n 1 | sed "s/.*\"$1\":\"\([^\"]*\)\".*/\1/" | openssl base64 -d -A; }
field payload >statement; field sig >signature
printf 'DSSEv1 28 application/vnd.in-toto+json %d ' $(wc -c <statement) | cat - statement >signed
openssl pkeyutl -verify -pubin -inkey k.pub -rawin $digest -in signed -sigfile signature
grep -q "${key#sha256:}" statement
grep -q "$(tail -n +3 b | openssl sha256 -r | cut -d ' ' -f 1)" statement
echo >>signed
! openssl pkeyutl -verify -pubin -inkey k.pub -rawin $digest -in signed -sigfile signature
`
	u := newReader(t)
	key := u.decide()
	for _, generate := range []string{
		"larder prov keygen k",
		"openssl genpkey -algorithm ed25519 -out k.key",
		"openssl ecparam -name prime256v1 -genkey -out k.key; digest='-digest sha256'",
	} {
		if output, err := u.bash(t.Context(), fmt.Sprintf("set -e; key=%s; %s%s", key, generate, check)); err != nil {
			t.Errorf("%s: %v\n%s", generate, err, output)
		}
	}
}

// killedImport has a bundle that changes every area of a cache, and tells caches apart by what they answer.
type killedImport struct {
	*user
	before, after string
}

func newKilledImport(t *testing.T) *killedImport {
	t.Helper()
	k := &killedImport{user: newReader(t)}
	k.expect(0, "prov", "keygen", "k")
	k.expect(0, "osv", "sync", "--from", "examples/advisories")
	files := httptest.NewServer(http.FileServer(http.Dir(k.path("examples"))))
	defer files.Close()
	k.expect(0, "dl", "fetch", files.URL+"/airgap.sh")
	k.decide()
	k.expect(0, "prov", "invalidate", "--by", "pattern", "--value", "ffff*", "--reason", "a drill")
	k.expect(0, "cache", "export", "--output", "all.bundle", "--key", "k.key")
	k.before = k.state("before")
	k.expect(0, k.importInto("after")...)
	k.after = k.state("after")
	return k
}

func (k *killedImport) importInto(dir string) []string {
	return []string{"--cache-dir", dir, "cache", "import", "--input", "all.bundle", "--trust", "k.pub"}
}

func (k *killedImport) state(dir string) string {
	var state strings.Builder
	for _, question := range []string{
		"osv get EXAMPLE-2025-0001 EXAMPLE-2025-0005 EXAMPLE-2025-0006", "dl list", "prov list", "prov revocations",
	} {
		got := k.run(append([]string{"--cache-dir", dir, "--offline"}, strings.Fields(question)...)...)
		fmt.Fprintf(&state, "%s: exit %d\n%s", question, got.code, strings.ReplaceAll(got.stdout, k.path(dir), "CACHE"))
	}
	return state.String()
}

// kill starts an import, and kills it once wait returns.
func (k *killedImport) kill(dir string, wait func()) {
	k.t.Helper()
	command := k.command(k.importInto(dir)...)
	if err := command.Start(); err != nil {
		k.t.Fatal(err)
	}
	wait()
	_ = command.Process.Kill() // It may have finished.
	_ = command.Wait()
}

func (k *killedImport) awaitFile(pattern string) {
	k.t.Helper()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(200 * time.Microsecond) {
		if found, _ := filepath.Glob(k.path(pattern)); len(found) > 0 {
			return
		}
	}
	k.t.Errorf("%s never appeared", pattern)
}

func TestAKilledImportLeavesTheCacheAsBeforeOrAsAfter(t *testing.T) {
	t.Parallel()
	k := newKilledImport(t)
	// Each of these appears at one step of an import, and stays.
	for i, step := range []string{
		"bundle/v1/*.lock", "osv/feeds", "dl", "prov/prov.db", "prov/has-revocations", "osv/feeds/Go.json",
		"osv/feeds/npm.json", "dl/records/*.json", "bundle/v1/received",
	} {
		dir := fmt.Sprint("killed", i)
		k.kill(dir, func() { k.awaitFile(dir + "/" + step) })
		if got := k.state(dir); got != k.before && got != k.after {
			t.Fatalf("killed at %s, the cache answers\n%s\nBefore:\n%s\nAfter:\n%s", step, got, k.before, k.after)
		}
		k.expect(0, k.importInto(dir)...)
		k.expect(0, "--cache-dir", dir, "cache", "verify")
	}
}

func TestTheNextCommandFinishesAnImportThatWasKilledHalfway(t *testing.T) {
	t.Parallel()
	k := newKilledImport(t)
	lock, err := cache.New(k.path("half"), cache.Options{}).Lock(t.Context(), k.path("half", "osv", "feeds", "npm.json"))
	if err != nil {
		t.Fatal(err)
	}
	k.kill("half", func() {
		k.awaitFile("half/osv/feeds/PyPI.json")
		k.expect(0, "--cache-dir", "half", "--offline", "osv", "get", "EXAMPLE-2025-0005") // A reader does not wait.
	})
	lock.Unlock()
	if _, err := os.Stat(k.path("half", "osv", "feeds", "npm.json")); err == nil {
		t.Fatal("the import was not halfway")
	}
	// The bundle's medium is gone by then.
	if err := os.Remove(k.path("all.bundle")); err != nil {
		t.Fatal(err)
	}
	k.expectSaying(0, "finished an import", "--cache-dir", "half", "--offline", "osv", "get", "EXAMPLE-2025-0001")
	if got := k.state("half"); got != k.after {
		t.Errorf("the cache answers\n%s\nwant\n%s", got, k.after)
	}
}
