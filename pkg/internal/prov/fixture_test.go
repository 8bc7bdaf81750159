package prov_test

import (
	"encoding/json"
	"fmt"
	"testing"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/provdb"
	"github.com/larder-cli/larder/pkg/inventory"
	"github.com/larder-cli/larder/pkg/osv"
	"github.com/larder-cli/larder/pkg/scan"
)

// bench is a store with a clock that tests move.
type bench struct {
	*testing.T
	store prov.Store
	now   time.Time
	opts  prov.Options
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func newBench(t *testing.T) *bench {
	b := &bench{T: t, now: time.Date(2030, 1, 31, 12, 10, 0, 0, time.UTC)}
	clock := func() time.Time { return b.now }
	db := must(provdb.Create(t.Context(), cache.New(t.TempDir(), cache.Options{Now: clock})))
	t.Cleanup(func() { _ = db.Close() })
	b.store, b.opts = db, prov.Options{Now: clock, Checker: advisories("2029-01-01")}
	return b
}

// advisories has one flaw, in every version of the npm package "flawed".
func advisories(modified string) osv.Checker {
	return must(osv.NewAdvisories([]json.RawMessage{fmt.Appendf(nil, `{"id":"EXAMPLE-1","modified":"%sT00:00:00Z",
		"affected":[{"package":{"ecosystem":"npm","name":"flawed"},"ranges":[{"type":"SEMVER","events":[{"introduced":"0"}]}]}]}`, modified)}))
}

func (b *bench) service() *prov.Service { return prov.New(b.store, b.opts) }

func (b *bench) eval(request *prov.Request, cached bool, verdict prov.Verdict) *prov.Evaluation {
	b.Helper()
	result, err := b.service().Eval(b.Context(), request)
	if err != nil {
		b.Fatal(err)
	}
	if result.Cached != cached || result.Record.Verdict != verdict {
		b.Fatalf("cached %v, %s; want %v, %s", result.Cached, result.Record.Verdict, cached, verdict)
	}
	return result
}

func (b *bench) status(result *prov.Evaluation, want prov.Status) {
	b.Helper()
	if got := must(b.service().Get(b.Context(), result.Record.Decision.VeriKey)).Status(b.now); got != want {
		b.Fatalf("the decision is %s, want %s", got, want)
	}
}

func (b *bench) replays(claim prov.Claim, differences int) {
	b.Helper()
	if got := must(b.service().Replay(b.Context(), &claim)).Differences; len(got) != differences {
		b.Fatalf("the replay differs in %q, want %d differences", got, differences)
	}
}

// project lists the npm packages, and is governed by the policy unless that is empty.
func project(policy string, names ...string) *prov.Request {
	file := &inventory.File{Path: "package-lock.json", Format: "package-lock.json"}
	for _, name := range names {
		file.Packages = append(file.Packages, inventory.Package{Ecosystem: "npm", Name: name, Version: "1.0.0", Path: file.Path})
	}
	request := &prov.Request{Dir: ".", Inventory: &inventory.Inventory{Files: []*inventory.File{file}}}
	if policy != "" {
		request.Policies = []*scan.Policy{must(scan.ParsePolicy("policy.yaml", []byte(policy)))}
	}
	return request
}
