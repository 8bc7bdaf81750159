package e2e

import (
	"errors"
	"net/http"
	"strconv"
	"sync"
	"sync/atomic"
	"testing"

	"github.com/larder-cli/larder/internal/testkit"
	"github.com/larder-cli/larder/pkg/memo"
	"github.com/larder-cli/larder/pkg/prov"
)

const (
	loadWorkers = 6
	// stepsPerPhase is the load between two faults. It bounds the test in place of a clock.
	stepsPerPhase = 30
	loadEntrySize = 100
	// loadQuota runs out during the test, between two whole entries.
	loadQuota = 40*loadEntrySize + 50
)

// load writes, revokes and reads on several servers, and remembers what they acknowledged.
type load struct {
	t *testing.T
	// token has every scope, and limited has loadQuota.
	token, limited string
	urls           []atomic.Pointer[string]
	steps, done    atomic.Int64
	stopping       atomic.Bool
	workers        sync.WaitGroup

	mutex         sync.Mutex
	kept, revoked []prov.Claim
	entries       []string
}

func startLoad(t *testing.T, token, limited string, urls ...string) *load {
	l := &load{t: t, token: token, limited: limited, urls: make([]atomic.Pointer[string], len(urls))}
	for i := range urls {
		l.urls[i].Store(&urls[i])
	}
	for range loadWorkers {
		l.workers.Go(func() {
			for !l.stopping.Load() {
				l.step(int(l.steps.Add(1)))
			}
		})
	}
	t.Cleanup(l.stop)
	return l
}

func (l *load) stop() {
	l.stopping.Store(true)
	l.workers.Wait()
}

// run lets some more decisions be acknowledged.
func (l *load) run() {
	l.t.Helper()
	goal := l.done.Load() + stepsPerPhase
	await(l.t, "the load makes progress", func() bool { return l.done.Load() >= goal })
}

// send gives the status 0 where a server is down or says that its database is.
func (l *load) send(server int, token, method, path, body string) reply {
	got, err := request(method, *l.urls[server%len(l.urls)].Load()+path, token, body)
	switch {
	case errors.Is(err, errNoAnswer), got.status == http.StatusServiceUnavailable:
		return reply{}
	case err != nil, got.status >= http.StatusInternalServerError:
		l.t.Errorf("%s %s: %d %s %v", method, path, got.status, got.body, err)
	}
	return got
}

func remember[T any](l *load, list *[]T, item T) {
	l.mutex.Lock()
	defer l.mutex.Unlock()
	*list = append(*list, item)
}

func (l *load) step(n int) {
	key, claim := digestOf("entry", n).Hex(), newClaim(n)
	if l.send(n, l.token, http.MethodPost, memo.PersistPath, entryBody(key, loadEntrySize)).status == http.StatusOK {
		remember(l, &l.entries, key)
		l.send(n+1, l.limited, http.MethodPost, memo.PersistPath, entryBody(key, loadEntrySize))
	}
	if l.send(n, l.token, http.MethodPost, decisionsPath, claimBody(claim)).status != http.StatusCreated {
		return
	}
	defer l.done.Add(1)
	l.send(n+1, l.token, http.MethodGet, claimPath(claim), "") // This leaves copies for an invalidation to void.
	switch {
	case n%5 != 0:
		remember(l, &l.kept, claim)
	case l.send(n+1, l.token, http.MethodPost, invalidatePath, invalidationBody(prov.ByVeriKey, string(claim.Decision.VeriKey))).status == http.StatusOK:
		remember(l, &l.revoked, claim)
	}
	l.rereadRevoked(n)
}

// rereadRevoked asks each server for the latest revoked decision, and for an older one.
func (l *load) rereadRevoked(n int) {
	l.mutex.Lock()
	revoked := l.revoked
	l.mutex.Unlock()
	for server := 0; server < len(l.urls) && len(revoked) > 0; server++ {
		for _, claim := range []prov.Claim{revoked[len(revoked)-1], revoked[n%len(revoked)]} {
			if l.send(server, l.token, http.MethodGet, claimPath(claim), "").status == http.StatusOK {
				l.t.Errorf("server %d served %s after it was revoked", server, claim.Decision.VeriKey)
			}
		}
	}
}

// audit holds a server to all that was acknowledged.
func (l *load) audit(server *serverProcess) {
	t := l.t
	if len(l.kept) == 0 || len(l.revoked) == 0 || len(l.entries) == 0 {
		t.Fatalf("the load kept %d decisions, revoked %d and stored %d entries", len(l.kept), len(l.revoked), len(l.entries))
	}
	for _, claim := range l.kept {
		got := server.expect(t, http.StatusOK, l.token, http.MethodGet, claimPath(claim), "")
		if got.get("decision.verdictHash").Str != string(claim.Decision.VerdictHash) {
			t.Errorf("%s came back as %s", claimBody(claim), got.body)
		}
	}
	for _, claim := range l.revoked {
		server.expect(t, http.StatusGone, l.token, http.MethodGet, claimPath(claim), "")
	}
	held := 0
	for _, key := range l.entries {
		if got := server.expect(t, http.StatusOK, l.token, http.MethodPost, memo.LookupPath, keyBody(key)); got.get("payload").Str != entryPayload(key, loadEntrySize) {
			t.Errorf("the entry %s came back as %s", key, got.body)
		}
		if server.expect(t, http.StatusOK, l.limited, http.MethodPost, memo.LookupPath, keyBody(key)).get("kind").Str == "hit" {
			held++
		}
	}
	stats := server.expect(t, http.StatusOK, l.limited, http.MethodGet, memo.StatsPath, "")
	if held != loadQuota/loadEntrySize || stats.get("user_entry_count").Int() != int64(held) || stats.get("user_bytes_used").Int() != int64(held*loadEntrySize) {
		t.Errorf("under a quota of %d bytes the user holds %d entries of %d, and the stats are %s", loadQuota, held, loadEntrySize, stats.body)
	}
}

func TestAcknowledgedWritesSurviveKills(t *testing.T) {
	t.Parallel()
	host := newUser(t)
	server := host.serve()
	l := startLoad(t, host.token("admin", allScopes), host.token("limited", "--quota", strconv.Itoa(loadQuota)), server.url)
	for range 4 {
		l.run()
		server.kill()
		server = host.serve()
		l.urls[0].Store(&server.url)
	}
	l.stop()
	l.audit(server)
	host.expect(0, "cache", "verify")
}

func TestTwoReplicasUnderFaults(t *testing.T) {
	t.Parallel()
	c := newCluster(t, testkit.StartPostgres(t), testkit.StartRedis(t))
	replicas := []*replica{c.replica(holdQueue), c.replica("LARDER_PROVCACHE_WRITE_BEHIND_FLUSH_INTERVAL=1s")}
	limited := newUser(t).token("limited", "--quota", strconv.Itoa(loadQuota), "--database", c.database)
	l := startLoad(t, c.token, limited, replicas[0].url, replicas[1].url)
	restart := func(i int) {
		replicas[i].start()
		l.urls[i].Store(&replicas[i].url)
	}
	for _, fault := range []func(){
		func() { replicas[0].kill(); c.askRedis("FLUSHALL") },
		func() { restart(0); c.askRedis("SAVE") },
		func() { c.postgres.Stop(); c.must(c.postgres.Start()) },
		func() { replicas[1].kill(); c.askRedis("FLUSHALL"); restart(1) },
		c.redis.Stop,
		func() { c.must(c.redis.Start()) }, // With the data that was saved above.
	} {
		l.run()
		fault()
	}
	l.run()
	l.stop()
	for i := range replicas {
		replicas[i].kill()
		restart(i)
	}
	l.audit(replicas[0].serverProcess) // Through whatever Redis holds,
	c.askRedis("FLUSHALL")
	l.audit(replicas[1].serverProcess) // and from Postgres alone.
}
