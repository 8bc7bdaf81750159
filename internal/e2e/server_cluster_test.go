package e2e

import (
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"github.com/larder-cli/larder/internal/daemon"
	"github.com/larder-cli/larder/internal/testkit"
	"github.com/larder-cli/larder/pkg/prov"
)

const (
	allScopes = "--scope=read,write,share,admin"
	// holdQueue keeps queued decisions out of Postgres for longer than any test.
	holdQueue = "LARDER_PROVCACHE_WRITE_BEHIND_FLUSH_INTERVAL=5m"
)

// cluster is an empty database and an empty Redis, with a token for every scope.
type cluster struct {
	*testing.T
	postgres *testkit.Postgres
	redis    *daemon.Redis
	database string
	token    string
}

func newCluster(t *testing.T, postgres *testkit.Postgres, redis *daemon.Redis) *cluster {
	c := &cluster{T: t, postgres: postgres, redis: redis, database: postgres.NewDatabase(t)}
	c.askRedis("FLUSHALL")
	c.token = newUser(t).token("admin", allScopes, "--database", c.database)
	return c
}

// replica is a server of a cluster, with a cache directory of its own.
type replica struct {
	*serverProcess
	cluster *cluster
	host    *user
}

func (c *cluster) replica(env ...string) *replica {
	r := &replica{cluster: c, host: newUser(c.T, env...)}
	r.start()
	return r
}

func (r *replica) start() {
	r.serverProcess = r.host.serve("--database", r.cluster.database, "--redis", r.cluster.redis.URL())
}

func (r *replica) post(status int, claim prov.Claim) {
	r.cluster.Helper()
	r.expect(r.cluster, status, r.cluster.token, http.MethodPost, decisionsPath, claimBody(claim))
}

func (r *replica) get(status int, claim prov.Claim) reply {
	r.cluster.Helper()
	return r.expect(r.cluster, status, r.cluster.token, http.MethodGet, claimPath(claim), "")
}

func (r *replica) invalidate(by prov.Kind, value string) reply {
	r.cluster.Helper()
	return r.expect(r.cluster, http.StatusOK, r.cluster.token, http.MethodPost, invalidatePath, invalidationBody(by, value))
}

func (c *cluster) must(err error) {
	c.Helper()
	if err != nil {
		c.Fatal(err)
	}
}

func (c *cluster) askRedis(command string) string {
	c.Helper()
	answer, err := c.redis.Do(command)
	c.must(err)
	return answer
}

func (c *cluster) askPostgres(script string) string {
	c.Helper()
	answer, err := daemon.Query(c.database, script)
	c.must(err)
	return answer
}

func (c *cluster) committed() string {
	c.Helper()
	return c.askPostgres("SELECT COUNT(*) FROM provcache.provcache_items")
}

func (c *cluster) equal(what, got, want string) {
	c.Helper()
	if got != want {
		c.Errorf("%s: got %s, want %s", what, got, want)
	}
}

// await polls until something has happened. Its deadline only ends a test that has failed.
func await(t testing.TB, what string, happened func() bool) {
	t.Helper()
	for deadline := time.Now().Add(time.Minute); !happened(); time.Sleep(20 * time.Millisecond) {
		if time.Now().After(deadline) {
			t.Fatalf("gave up waiting until %s", what)
		}
	}
}

func digestOf(parts ...any) prov.Hash { return prov.HashOf(fmt.Appendln(nil, parts...)) }

// newClaim makes a decision whose hashes all follow from name.
func newClaim(name ...any) prov.Claim {
	now := time.Now().UTC().Truncate(time.Microsecond)
	return prov.Claim{
		Decision: prov.Decision{
			DigestVersion: prov.DigestVersion, VeriKey: digestOf("key", name), VerdictHash: digestOf("verdict", name), ProofRoot: digestOf("root", name),
			TrustScore: 50, CreatedAt: now, ExpiresAt: now.Add(time.Hour),
		},
		PolicyHash: digestOf("policy", name), SignerSetHash: digestOf("signers", name), FeedEpoch: "2025-W01",
	}.Normalized()
}

const (
	decisionsPath  = "/v1/provcache"
	invalidatePath = "/v1/provcache/invalidate"
)

func claimPath(claim prov.Claim) string {
	return decisionsPath + "/" + string(claim.Decision.VeriKey)
}

func claimBody(claim prov.Claim) string {
	body, _ := json.Marshal(claim) // Its times are in range.
	return string(body)
}

func invalidationBody(by prov.Kind, value string) string {
	return fmt.Sprintf(`{"by":%q,"value":%q,"reason":"test"}`, by, value)
}

func keyBody(key string) string { return fmt.Sprintf(`{"key":%q}`, key) }

// entryPayload is size bytes that follow from the key, in base64.
func entryPayload(key string, size int) string {
	return base64.StdEncoding.EncodeToString([]byte(strings.Repeat(key, size/len(key)+1)[:size]))
}

func entryBody(key string, size int) string {
	return fmt.Sprintf(`{"key":%q,"tool_kind":"read","payload":%q,"upstream_keys":[%[1]q]}`, key, entryPayload(key, size))
}
