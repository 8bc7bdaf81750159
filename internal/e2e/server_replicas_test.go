package e2e

import (
	"errors"
	"fmt"
	"net/http"
	"path/filepath"
	"strings"
	"sync"
	"syscall"
	"testing"
	"time"

	"github.com/larder-cli/larder/internal/testkit"
	"github.com/larder-cli/larder/pkg/memo"
	"github.com/larder-cli/larder/pkg/prov"
)

func TestReplicas(t *testing.T) {
	t.Parallel()
	postgres, redis := testkit.StartPostgres(t), testkit.StartRedis(t)
	for name, scenario := range map[string]func(*cluster){
		"read through":     readThrough,
		"journal":          journalSurvives,
		"when commits run": commitsFollowSettings,
		"full queue":       fullQueueBlocks,
		"conflict":         firstCommitStands,
		"invalidation":     invalidationOvertakesQueues,
		"sliding":          expirySlides,
		"redis outage":     redisOutage,
		"postgres outage":  postgresOutage,
		"migration race":   migrationsRace,
		"move":             sqliteMovesToPostgres,
	} {
		t.Run(name, func(t *testing.T) { scenario(newCluster(t, postgres, redis)) })
	}
}

func readThrough(c *cluster) {
	claim := newClaim()
	key := "team:" + string(claim.Decision.VeriKey)
	plain := c.replica("LARDER_PROVCACHE_ENABLE_VALKEY_CACHE=false", holdQueue)
	plain.post(http.StatusCreated, claim)
	want := plain.get(http.StatusOK, claim).body
	c.equal("without Redis, its keys and the rows", c.askRedis("DBSIZE")+" "+c.committed(), "0 1")

	cached := c.replica("LARDER_PROVCACHE_VALKEY_KEY_PREFIX=team:")
	c.equal("the first answer", cached.get(http.StatusOK, claim).body, want)
	c.equal("the backfilled key", c.askRedis("EXISTS "+key), "1")
	c.askRedis("SETRANGE " + key + " 200 0000")
	c.equal("the answer after a change in Redis", cached.get(http.StatusOK, claim).body, want)

	c.askPostgres("DELETE FROM provcache.provcache_items")
	c.equal("the answer from Redis alone", cached.get(http.StatusOK, claim).body, want)
	c.askRedis("FLUSHALL")
	cached.get(http.StatusNotFound, claim)

	refused := cached.host.expect(2, "serve", "--listen", "127.0.0.1:0", "--database", c.database, "--redis", "redis://:secret@"+c.redis.Addr+"/first")
	if strings.Contains(refused.stderr, "secret") {
		c.Errorf("the password is in %s", refused.stderr)
	}
}

func journalSurvives(c *cluster) {
	a, b, claim := c.replica(holdQueue), c.replica(holdQueue), newClaim(1)
	a.post(http.StatusCreated, claim)
	b.get(http.StatusOK, claim)
	a.kill()
	c.askRedis("FLUSHALL")
	c.equal("rows after the kill", c.committed(), "0")
	a.start()
	b.get(http.StatusOK, claim)

	a.post(http.StatusCreated, newClaim(2))
	c.must(a.stop(syscall.SIGTERM))
	c.equal("rows after a graceful stop", c.committed(), "2")
	left, _ := filepath.Glob(a.host.path("cache", "server", "journal", "*"))
	c.equal("what is left in the journal", strings.Join(left, " "), "")
}

func commitsFollowSettings(c *cluster) {
	c.replica(holdQueue, "LARDER_PROVCACHE_ENABLE_WRITE_BEHIND=false").post(http.StatusCreated, newClaim("at once"))
	c.equal("rows without write-behind", c.committed(), "1")

	batched := c.replica(holdQueue, "LARDER_PROVCACHE_WRITE_BEHIND_MAX_BATCH_SIZE=3")
	batched.post(http.StatusCreated, newClaim(1))
	batched.post(http.StatusCreated, newClaim(2))
	c.equal("rows before the batch is full", c.committed(), "1")
	batched.post(http.StatusCreated, newClaim(3))
	await(c, "the full batch is committed", func() bool { return c.committed() == "4" })

	c.replica("LARDER_PROVCACHE_WRITE_BEHIND_FLUSH_INTERVAL=1s").post(http.StatusCreated, newClaim("soon"))
	await(c, "the interval is over", func() bool { return c.committed() == "5" })
}

func fullQueueBlocks(c *cluster) {
	const capacity = 100
	a := c.replica("LARDER_PROVCACHE_WRITE_BEHIND_FLUSH_INTERVAL=1s", "LARDER_PROVCACHE_WRITE_BEHIND_QUEUE_CAPACITY=100",
		"LARDER_PROVCACHE_WRITE_BEHIND_MAX_BATCH_SIZE=40", "LARDER_PROVCACHE_WRITE_BEHIND_MAX_RETRIES=1")
	c.askPostgres("ALTER TABLE provcache.provcache_items ADD CONSTRAINT refuse CHECK (FALSE)")
	for i := range capacity {
		a.post(http.StatusCreated, newClaim(i))
	}
	answered := make(chan int, 1)
	go func() {
		got, _ := request(http.MethodPost, a.url+decisionsPath, c.token, claimBody(newClaim("one more")))
		answered <- got.status
	}()
	failures := func() int { return strings.Count(a.log(), "they stay in the journal") }
	before := failures()
	await(c, "retries have run out twice more", func() bool { return failures() >= before+2 })
	if log := a.log(); len(answered) > 0 || !strings.Contains(log, `"retry":1`) || strings.Contains(log, `"retry":2`) {
		c.Fatalf("want a write that waits, and one retry of each commit; %d answers and this log:\n%s", len(answered), log)
	}
	c.askPostgres("ALTER TABLE provcache.provcache_items DROP CONSTRAINT refuse")
	c.equal("the write that waited", http.StatusText(<-answered), "Created")
	await(c, "all are committed", func() bool { return c.committed() == "101" })
	c.equal("the largest commit", c.askPostgres("SELECT COUNT(*) FROM provcache.provcache_items GROUP BY xmin::text ORDER BY 1 DESC LIMIT 1"), "40")
}

func firstCommitStands(c *cluster) {
	a, b := c.replica(holdQueue), c.replica(holdQueue)
	rivals := func(name string) (prov.Claim, prov.Claim) {
		first, second := newClaim(name), newClaim(name)
		second.Decision.VerdictHash = digestOf("another verdict")
		return first, second
	}
	first, second := rivals("seen through Redis")
	a.post(http.StatusCreated, first)
	b.post(http.StatusConflict, second)
	b.post(http.StatusOK, first)

	first, second = rivals("unseen")
	a.post(http.StatusCreated, first)
	c.askRedis("FLUSHALL")
	b.post(http.StatusCreated, second)
	c.must(b.stop(syscall.SIGTERM))
	c.equal("the verdict", a.get(http.StatusOK, first).get("decision.verdictHash").Str, string(second.Decision.VerdictHash))
	metrics := a.expect(c, http.StatusOK, c.token, http.MethodGet, "/metrics", "").body
	if !strings.Contains(a.log(), "the first committed stands") || !strings.Contains(metrics, "conflicts_total 1\n") {
		c.Errorf("the conflict is not logged and counted:\n%s%s", a.log(), metrics)
	}
}

func invalidationOvertakesQueues(c *cluster) {
	a, b := c.replica(holdQueue), c.replica(holdQueue)
	seen := newClaim("seen through Redis")
	a.post(http.StatusCreated, seen)
	c.equal("the count", b.invalidate(prov.ByPolicyHash, string(seen.PolicyHash)).get("entriesAffected").Raw, "1")
	a.get(http.StatusGone, seen)
	a.post(http.StatusGone, seen)

	queued, journalled, early := newClaim("queued"), newClaim("journalled"), newClaim("from a fast clock")
	early.Decision.CreatedAt = early.Decision.CreatedAt.Add(time.Minute)
	for _, claim := range []prov.Claim{queued, journalled, early} {
		a.post(http.StatusCreated, claim)
	}
	c.askRedis("FLUSHALL")
	b.invalidate(prov.ByFeedEpoch, "2026")
	a.get(http.StatusGone, queued)
	a.kill()
	a.start()
	for _, claim := range []prov.Claim{queued, journalled, early} {
		a.get(http.StatusGone, claim)
		b.get(http.StatusGone, claim)
	}
}

func expirySlides(c *cluster) {
	fixed, sliding, claim := c.replica(), c.replica("LARDER_PROVCACHE_SLIDING_EXPIRATION=true"), newClaim()
	c.replica("LARDER_PROVCACHE_ENABLE_WRITE_BEHIND=false").post(http.StatusCreated, claim)
	expiry := func() time.Time { return fixed.get(http.StatusOK, claim).get("decision.expiresAt").Time() }
	expiry()
	await(c, "the hit is counted", func() bool { return c.askPostgres("SELECT hit_count FROM provcache.provcache_items") == "1" })
	c.equal("the expiry without sliding", expiry().String(), claim.Decision.ExpiresAt.String())
	sliding.get(http.StatusOK, claim)
	await(c, "the expiry slides", func() bool { return expiry().After(claim.Decision.CreatedAt.Add(24 * time.Hour)) })
}

func redisOutage(c *cluster) {
	a, b := c.replica(holdQueue), c.replica(holdQueue)
	revoked, replaced := newClaim("revoked"), newClaim("replaced")
	a.post(http.StatusCreated, revoked)
	a.post(http.StatusCreated, replaced)
	c.askRedis("SAVE")
	c.redis.Stop()

	a.get(http.StatusOK, revoked)
	await(c, "the queue is committed for the others to see", func() bool { return c.committed() == "2" })
	b.invalidate(prov.ByVeriKey, string(revoked.Decision.VeriKey))
	replaced.FeedEpoch = "2025-W02"
	b.post(http.StatusCreated, replaced)

	c.must(c.redis.Start())
	c.equal("the old keys", c.askRedis("EXISTS stellaops:prov:"+string(revoked.Decision.VeriKey)), "1")
	await(c, "Redis is used again", func() bool {
		a.get(http.StatusNotFound, newClaim("unknown"))
		return strings.Contains(a.log(), "Redis answers again")
	})
	a.get(http.StatusGone, revoked)
	c.equal("the epoch", a.get(http.StatusOK, replaced).get("feedEpoch").Str, "2025-W02")
}

func postgresOutage(c *cluster) {
	a, claim, key := c.replica(), newClaim(), digestOf("entry").Hex()
	a.post(http.StatusCreated, claim)
	c.postgres.Stop()
	a.get(http.StatusServiceUnavailable, claim)
	scrape := a.expect(c, http.StatusOK, c.token, http.MethodGet, "/metrics", "").body
	if !strings.Contains(scrape, "\nlarder_database_up 0\n") || strings.Contains(scrape, "provcache_items_count") {
		c.Errorf("during the outage the metrics are:\n%s", scrape)
	}
	a.expect(c, http.StatusServiceUnavailable, "unknown", http.MethodGet, "/metrics", "")

	late, stopped, misled := c.replica(), c.replica(), newUser(c.T).serve("--database", strings.Replace(c.database, "?", "_absent?", 1))
	late.get(http.StatusServiceUnavailable, claim)
	late.expect(c, http.StatusServiceUnavailable, c.token, http.MethodGet, "/metrics", "")
	late.expect(c, http.StatusServiceUnavailable, "", http.MethodGet, "/readyz", "")
	late.expect(c, http.StatusOK, "", http.MethodGet, "/healthz", "")
	c.must(stopped.stop(syscall.SIGTERM))

	a.post(http.StatusServiceUnavailable, newClaim("refused"))
	a.expect(c, http.StatusServiceUnavailable, c.token, http.MethodPost, memo.PersistPath, entryBody(key, 1))
	a.expect(c, http.StatusServiceUnavailable, "", http.MethodGet, "/readyz", "")
	a.expect(c, http.StatusOK, "", http.MethodGet, "/healthz", "")
	c.must(c.postgres.Start())
	awaitReady(c, a.url)
	a.get(http.StatusOK, claim)
	a.expect(c, http.StatusOK, c.token, http.MethodPost, memo.PersistPath, entryBody(key, 1))
	awaitReady(c, late.url)
	late.get(http.StatusOK, claim)
	c.equal("the end of a replica whose database turns out not to exist", fmt.Sprint(misled.command.Wait()), "exit status 2")
}

func awaitReady(t testing.TB, url string) {
	t.Helper()
	await(t, "the server is ready", func() bool {
		got, err := request(http.MethodGet, url+"/readyz", "", "")
		return err == nil && got.status == http.StatusOK
	})
}

func migrationsRace(c *cluster) {
	database := c.postgres.NewDatabase(c.T)
	errs := make([]error, 4)
	var starts sync.WaitGroup
	for i := range errs {
		host := newUser(c.T)
		starts.Go(func() {
			var server *serverProcess
			if server, errs[i] = launchServer(host.command("serve", "--database", database), host.path("log")); errs[i] == nil {
				errs[i] = server.stop(syscall.SIGTERM)
				if log := server.log(); strings.Contains(log, "ERROR") {
					errs[i] = errors.New(log)
				}
			}
		})
	}
	starts.Wait()
	c.must(errors.Join(errs...))
}

func sqliteMovesToPostgres(c *cluster) {
	host, live, revoked := newUser(c.T), newClaim("live"), newClaim("revoked")
	token, full, empty := host.token("alice", allScopes, "--quota", "1KiB"), digestOf("full").Hex(), digestOf("empty").Hex()
	chunkPath := "/v1/proofs/" + string(prov.HashOf([]byte("\x00evidence"))) + "/chunks/0" // The root of one leaf is its hash.
	old := host.serve()
	old.expect(c, http.StatusCreated, token, http.MethodPost, decisionsPath, claimBody(live))
	old.expect(c, http.StatusCreated, token, http.MethodPost, decisionsPath, claimBody(revoked))
	old.expect(c, http.StatusCreated, token, http.MethodPut, chunkPath, `{"totalChunks":1,"proof":[],"data":"ZXZpZGVuY2U="}`)
	old.expect(c, http.StatusOK, token, http.MethodPost, invalidatePath, invalidationBody(prov.ByPolicyHash, string(revoked.PolicyHash)))
	old.expect(c, http.StatusOK, token, http.MethodPost, memo.PersistPath, entryBody(full, 100))
	old.expect(c, http.StatusOK, token, http.MethodPost, memo.PersistPath, entryBody(empty, 0))
	answers := func(server *serverProcess) string {
		return strings.Join([]string{
			server.expect(c, http.StatusOK, token, http.MethodGet, claimPath(live), "").body,
			server.expect(c, http.StatusGone, token, http.MethodGet, claimPath(revoked), "").body,
			server.expect(c, http.StatusGone, token, http.MethodPost, decisionsPath, claimBody(revoked)).body,
			server.expect(c, http.StatusOK, token, http.MethodGet, chunkPath, "").body,
			server.expect(c, http.StatusOK, token, http.MethodPost, memo.LookupPath, keyBody(full)).body,
			server.expect(c, http.StatusOK, token, http.MethodPost, memo.LookupPath, keyBody(empty)).body,
			server.expect(c, http.StatusOK, token, http.MethodGet, memo.StatsPath, "").body,
		}, "\n")
	}
	want, target := answers(old), c.postgres.NewDatabase(c.T)
	refused := func(why string, host *user, database string) {
		if got := host.expect(2, "serve", "migrate", "--database", database); !strings.Contains(got.stderr, why) {
			c.Errorf("want a refusal that says %q, got %s", why, got.stderr)
		}
	}
	refused("a server is running", host, target)
	c.must(old.stop(syscall.SIGTERM))
	refused("already has rows", host, c.database)
	refused("holds no server's data", newUser(c.T), target)
	host.expect(0, "serve", "migrate", "--database", target)
	c.equal("the answers", answers(newUser(c.T).serve("--database", target)), want)
}
