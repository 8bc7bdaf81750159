package e2e

import (
	"database/sql"
	"encoding/json"
	"errors"
	"fmt"
	"net/http"
	"os"
	"strings"
	"testing"

	"github.com/tidwall/gjson"
	_ "modernc.org/sqlite" // To damage a chunk where it lies.

	"github.com/larder-cli/larder/internal/browser"
	"github.com/larder-cli/larder/internal/testkit"
	"github.com/larder-cli/larder/pkg/prov"
)

const hostileText = `"><script>document.title='ran'</script><img id=injected src=x>{{.}}`

// shareDecision has a developer evaluate the example project, against advisories with hostile text, and share the result.
func (w watched) shareDecision() (key string, claim gjson.Result) {
	t := w.host.t
	developer := newUser(t, "LARDER_SERVER="+w.url, "LARDER_TOKEN="+w.token, "LARDER_PROVCACHE_CHUNK_SIZE=1KiB")
	if err := os.CopyFS(developer.dir, os.DirFS(testkit.Source(t, "examples"))); err != nil {
		t.Fatal(err)
	}
	record := developer.path("advisories", "npm", "EXAMPLE-2025-0001.json")
	quoted, _ := json.Marshal(hostileText + "\u202e")
	text, _ := os.ReadFile(record)
	if err := os.WriteFile(record, []byte(strings.Replace(string(text), `"Code execution through a crafted template"`, string(quoted), 1)), 0o666); err != nil {
		t.Fatal(err)
	}
	policy := fmt.Sprintf("ignore:\n  - id: CVE-0000-0003\n    reason: %s\n    until: 2999-01-31\n", quoted)
	if err := errors.Join(os.WriteFile(developer.path("policy.yaml"), []byte(policy), 0o666),
		os.WriteFile(developer.path("app", "requirements.txt"), []byte("pinned==1.0\nunpinned>=1\n"), 0o666)); err != nil {
		t.Fatal(err)
	}
	developer.expect(0, "prov", "keygen", "release")
	output := developer.expect(1, "prov", "eval", "app", "--advisories", "advisories", "--policy", "policy.yaml", "--key", "release.key", "--json").stdout
	key = gjson.Get(output, "decision.veriKey").Str
	return key, w.call(http.StatusOK, http.MethodGet, decisionsPath+"/"+key, "").get("@this")
}

// visitor is a browser that has logged in with the token.
type visitor struct {
	*browser.Page
	t   *testing.T
	url string
}

// sees fails unless the texts of the elements that selector finds hold every one of wanted.
func (v visitor) sees(selector string, wanted ...string) {
	v.t.Helper()
	v.Wait(selector)
	got := strings.Join(strings.Fields(strings.Join(v.Texts(selector), " ")), " ")
	for _, want := range wanted {
		if !strings.Contains(got, want) {
			v.t.Errorf("%s lacks %q:\n%s", selector, want, got)
		}
	}
}

// checksPage fails if text became markup, or the page loaded anything from elsewhere or overflows a phone.
func (v visitor) checksPage(name string) {
	v.t.Helper()
	v.Screenshot("server-" + name)
	v.Resize(390, 800)
	for problem, expression := range map[string]string{
		"text became markup":  `document.querySelector('script, #injected') !== null`,
		"a foreign resource":  `performance.getEntriesByType('resource').some(r => new URL(r.name).origin !== location.origin)`,
		"a broken image":      `[...document.images].some(image => image.complete && image.naturalWidth === 0)`,
		"wider than a screen": `document.documentElement.scrollWidth > innerWidth`,
	} {
		if browser.Eval[bool](v.Page, expression) {
			v.t.Errorf("%s: %s", name, problem)
		}
	}
	v.Screenshot("server-" + name + "-phone")
	v.Resize(1360, 1000)
	if problems := v.Problems(); len(problems) > 0 {
		v.t.Errorf("%s: %q", name, problems)
	}
}

func TestPagesInABrowser(t *testing.T) {
	t.Parallel()
	server := newWatched(t)
	key, claim := server.shareDecision()
	server.traffic("some", 2, 0, 1)
	v := visitor{browser.Open(t, strings.Replace(server.url, "://", "://anyone:"+server.token+"@", 1)), t, server.url}
	v.Visit(v.url)
	v.sees("#decisions", "75.0% hit rate", "3 found, 1 missed", "3 in sqlite")
	v.sees("#team", "50.0% hit rate", "1, with 100 B")
	v.sees("#feeds", "npm", " ago")
	v.checksPage("overview")

	v.Click(`a[href$="ui/decisions"]`)
	v.sees("#list", "live fail", "revoked")
	v.checksPage("decisions")

	v.Type("input", key)
	v.Click("button")
	v.sees("#facts", "fail, as its evidence says")
	v.sees("#findings", "critical EXAMPLE-2025-0001 example-template 2.3.0", hostileText+"\ufffd")
	v.sees("#suppressed", "EXAMPLE-2025-0003 example-query", hostileText)
	v.sees("#gaps", "1 not checked", "unpinned")
	v.sees("#trust", claim.Get("decision.trustScore").Raw+" of 100", "Reachability 25% of it", "Signer trust 20% of it "+claim.Get("trust.signerTrust").Raw)
	v.checksPage("decision")

	chunks := int(claim.Get("totalChunks").Int())
	v.Click("#proof")
	v.sees("#tally", fmt.Sprintf("%d verified, 0 missing, 0 damaged", chunks))
	v.sees(".tree > li > details > summary", claim.Get("decision.proofRoot").Str[len("sha256:"):][:16]+" verified")
	server.alterChunks(`UPDATE prov_evidence_chunks SET blob = x'00' WHERE chunk_index = 0; DELETE FROM prov_evidence_chunks WHERE chunk_index = 2`)
	v.Visit(v.url + "/ui/decisions/" + key + "/proof")
	v.sees("#tally", fmt.Sprintf("%d verified, 1 missing, 1 damaged", chunks-2))
	v.sees("h1", "damaged")
	v.checksPage("proof")
	v.Click("dd a")
	v.sees("#doubt", "Merkle proof")
	v.sees("h1", "unverified")

	reason, _ := json.Marshal(hostileText)
	server.call(http.StatusOK, http.MethodPost, invalidatePath, fmt.Sprintf(`{"by":"verikey","value":%q,"reason":%s}`, key, reason))
	v.Click(`a[href$="ui/revocations"]`)
	v.sees("#trail", hostileText+" alice 1 applied", "test alice 1 standing")
	v.checksPage("revocations")
	v.Click("#trail a")
	v.sees("#revocation", "by alice", hostileText)
	v.checksPage("revoked")

	v.Visit(v.url + "/ui/decisions/" + key + "/badge.svg")
	if title := browser.Eval[string](v.Page, "document.title"); title != "larder: revoked" {
		t.Errorf("the badge is titled %q", title)
	}
	v.Visit(v.url)
	v.Type("input", "<b>key</b>")
	v.Click("button")
	v.sees("#problem", "<b>key</b>")
}

func (w watched) alterChunks(statements string) {
	db, err := sql.Open("sqlite", w.host.path("cache", "prov", "prov.db")+"?_pragma=busy_timeout(60000)")
	if err == nil {
		defer func() { _ = db.Close() }()
		_, err = db.Exec(statements)
	}
	if err != nil {
		w.host.t.Fatal(err)
	}
}

func TestBadgeSaysPassOnlyWhileThatCounts(t *testing.T) {
	t.Parallel()
	server := newWatched(t)
	expect := func(status int, key, want string) {
		t.Helper()
		if got := server.call(status, http.MethodGet, "/ui/decisions/"+key+"/badge.svg", ""); !strings.Contains(got.body, ">"+want+"</text>") {
			t.Errorf("want %q in\n%s", want, got.body)
		}
	}
	passed := newClaim("passed")
	key := string(passed.Decision.VeriKey)
	expect(http.StatusNotFound, key, "unknown")
	passed.Verdict = prov.Pass
	server.call(http.StatusCreated, http.MethodPost, decisionsPath, claimBody(passed))
	expect(http.StatusOK, key, "pass · trust 50")
	server.call(http.StatusOK, http.MethodPost, invalidatePath, invalidationBody(prov.ByVeriKey, key))
	expect(http.StatusOK, key, "revoked")

	// A claim to pass that rests on the evidence of a failure.
	key, claim := server.shareDecision()
	expect(http.StatusOK, key, "fail · trust "+claim.Get("decision.trustScore").Raw)
	var forged prov.Claim
	if err := json.Unmarshal([]byte(claim.Raw), &forged); err != nil {
		t.Fatal(err)
	}
	forged.Decision.VeriKey, forged.Verdict = digestOf("forged"), prov.Pass
	server.call(http.StatusCreated, http.MethodPost, decisionsPath, claimBody(forged))
	expect(http.StatusOK, string(forged.Decision.VeriKey), "unverified")
}
