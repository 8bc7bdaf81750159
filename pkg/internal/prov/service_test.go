package prov_test

import (
	"context"
	"errors"
	"slices"
	"testing"
	"time"

	"github.com/larder-cli/larder/pkg/attest"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/inventory"
	"github.com/larder-cli/larder/pkg/scan"
)

func TestAnIgnoreRuleThatRunsOutVoidsAHitInsideItsWindow(t *testing.T) {
	b := newBench(t)
	b.opts.Limits.Sliding = true
	request := project("ignore:\n  - {id: EXAMPLE-1, reason: later, until: 2030-01-31T12:30:00Z}\n", "flawed")
	passed := b.eval(request, false, prov.Pass)
	b.now = b.now.Add(19 * time.Minute)
	b.eval(request, true, prov.Pass)
	b.now = b.now.Add(time.Minute)
	b.status(passed, prov.StatusExpired)
	b.replays(passed.Record.Claim, 0)
	if failed := b.eval(request, false, prov.Fail); failed.Parts.VeriKey() != passed.Parts.VeriKey() {
		t.Error("the fresh decision has another key")
	}
}

func TestTheWindowAndTheTimeToLive(t *testing.T) {
	b := newBench(t)
	b.opts.Limits = prov.Limits{TTL: 48 * time.Hour, MaxTTL: 2 * time.Hour}
	first := b.eval(project("", "sound"), false, prov.Pass)
	b.now = b.now.Add(50 * time.Minute)
	second := b.eval(project("", "sound"), false, prov.Pass)
	if first.Record.Decision.ProofRoot != second.Record.Decision.ProofRoot {
		t.Error("the same evidence has another root in the next window")
	}
	b.status(first, prov.StatusLive)
	b.now = b.now.Add(70 * time.Minute)
	b.eval(project("", "sound"), false, prov.Pass)
	trail := must(b.store.Revocations(t.Context()))
	if len(trail) != 1 || trail[0].By != prov.ByExpired || !trail[0].Automatic || trail[0].EntriesAffected != 1 {
		t.Errorf("an evaluation left the trail %+v", trail)
	}
	if err := b.service().Answer(t.Context(), first.Record); fault.KindOf(err) != fault.No {
		t.Errorf("an expired decision answers with %v", err)
	}
}

func TestSlidingRenewsUpToTheMaximum(t *testing.T) {
	for sliding, hits := range map[bool]int{false: 1, true: 4} {
		b := newBench(t)
		b.opts.Limits = prov.Limits{TTL: 3 * time.Minute, MaxTTL: 9 * time.Minute, Sliding: sliding}
		b.eval(project("", "sound"), false, prov.Pass)
		for i := range hits + 1 {
			b.now = b.now.Add(2 * time.Minute)
			b.eval(project("", "sound"), i < hits, prov.Pass)
		}
	}
}

func TestWhichFeedsAllowAHit(t *testing.T) {
	for _, test := range []struct {
		origin prov.Origin
		feed   string
		hit    bool
	}{
		{prov.OriginLocal, "2029-01-01", true}, {prov.OriginLocal, "2028-01-01", false}, {prov.OriginLocal, "2029-06-01", false},
		{prov.OriginImported, "2029-01-01", true}, {prov.OriginImported, "2028-01-01", true}, {prov.OriginImported, "2029-06-01", false},
		{prov.OriginUntrusted, "2029-01-01", false}, {prov.OriginServer, "2029-01-01", false},
	} {
		t.Run(string(test.origin)+" "+test.feed, func(t *testing.T) {
			record, b := newBench(t).eval(project("", "flawed"), false, prov.Fail).Record, newBench(t)
			record.Origin, b.opts.Checker = test.origin, advisories(test.feed)
			must(b.store.Put(t.Context(), record))
			if result := b.eval(project("", "flawed"), test.hit, prov.Fail); len(result.Report.Findings) != 1 {
				t.Errorf("without evidence the findings are %v", result.Report.Findings)
			}
		})
	}
}

func TestASignatureCoversTheWholeClaim(t *testing.T) {
	request := project("", "flawed")
	request.Key = must(attest.GenerateKey())
	signed := newBench(t).eval(request, false, prov.Fail).Record
	for name, test := range map[string]struct {
		change func(*prov.Record)
		hit    bool
	}{
		"unchanged":                     {func(*prov.Record) {}, true},
		"the signed verdict is the one": {func(r *prov.Record) { r.Verdict = prov.Pass }, true},
		"another epoch":                 {func(r *prov.Record) { r.FeedEpoch = "9" }, false},
		"another verdict hash":          {func(r *prov.Record) { r.Decision.VerdictHash = prov.HashOf(nil) }, false},
		"a key outside the signer set":  {func(r *prov.Record) { r.Signature = must(r.Sign(must(attest.GenerateKey()))) }, false},
	} {
		t.Run(name, func(t *testing.T) {
			b, offer := newBench(t), signed.Entry().Record()
			test.change(offer)
			must(b.store.Put(t.Context(), offer))
			b.eval(request, test.hit, prov.Fail)
		})
	}
}

func TestReplayFindsAClaimThatItsEvidenceDoesNotGive(t *testing.T) {
	b := newBench(t)
	failed := b.eval(project("", "flawed"), false, prov.Fail).Record.Claim
	passed := b.eval(project("failOn: never\n", "flawed"), false, prov.Pass).Record.Claim
	b.replays(failed, 0)
	for _, change := range []func(*prov.Claim){
		func(c *prov.Claim) { c.Verdict = prov.Pass },
		func(c *prov.Claim) { c.Decision.VerdictHash = passed.Decision.VerdictHash },
		func(c *prov.Claim) { c.Decision.VeriKey = passed.Decision.VeriKey },
		func(c *prov.Claim) { c.Decision.CreatedAt = c.Decision.CreatedAt.Add(time.Hour) },
		func(c *prov.Claim) { c.PolicyHash = passed.PolicyHash },
		func(c *prov.Claim) { c.SignerSetHash = passed.PolicyHash },
	} {
		claim := failed
		change(&claim)
		b.replays(claim, 1)
	}
	for text, want := range map[string]fault.Kind{"other": fault.Unverified, `{"evidenceVersion":1}` + "\n{}": fault.Unverified, `{"evidenceVersion":2}`: fault.Incomplete} {
		chunks := must(prov.Cut([]byte(text), 1000))
		must(b.store.PutChunks(t.Context(), chunks...))
		failed.Decision.ProofRoot = chunks[0].Root
		if _, err := b.service().Replay(t.Context(), &failed); fault.KindOf(err) != want {
			t.Errorf("the evidence %q gives %v", text, err)
		}
	}
}

type chunkFunc func(root prov.Hash, index int) (*prov.Chunk, error)

func (f chunkFunc) Chunk(_ context.Context, root prov.Hash, index int) (*prov.Chunk, error) {
	return f(root, index)
}

func TestFetchedChunksAreVerifiedAndKept(t *testing.T) {
	home, away := newBench(t), newBench(t)
	home.opts.Limits.ChunkSize = 200
	claim := home.eval(project("", "flawed"), false, prov.Fail).Record.Claim
	honest := func(root prov.Hash, index int) (*prov.Chunk, error) {
		return home.store.Chunk(t.Context(), root, index)
	}
	replay := func(source chunkFunc, want error) {
		t.Helper()
		away.opts.ChunksAt = func(string) prov.ChunkSource { return source }
		if _, err := away.service().Replay(t.Context(), &claim); !errors.Is(err, want) {
			t.Fatalf("got %v, want %v", err, want)
		}
	}
	replay(honest, prov.ErrNoChunk)
	if err := away.store.SetBackend(t.Context(), &claim, "home"); err != nil {
		t.Fatal(err)
	}
	down := func(prov.Hash, int) (*prov.Chunk, error) { return nil, errors.New("down") }
	replay(down, prov.ErrNoChunk)
	replay(func(root prov.Hash, _ int) (*prov.Chunk, error) { return honest(root, 1) }, prov.ErrBadChunk)
	replay(func(root prov.Hash, index int) (*prov.Chunk, error) {
		chunk := must(honest(root, index))
		chunk.Data[0]++
		return chunk, nil
	}, prov.ErrBadChunk)
	replay(honest, nil)
	replay(down, nil)
}

func TestEachFileKeepsItsOwnPolicy(t *testing.T) {
	b, request := newBench(t), project("failOn: never\n", "flawed")
	other := &inventory.File{Path: "other/package-lock.json", Format: "package-lock.json"}
	request.Inventory.Files = append(request.Inventory.Files, other)
	other.Packages = []inventory.Package{{Ecosystem: "npm", Name: "sound", Version: "1.0.0", Path: other.Path}}
	request.Policies[0].Sources = []string{"package-lock.json"}
	b.replays(b.eval(request, false, prov.Pass).Record.Claim, 0)
	slices.Reverse(request.Inventory.Files)
	b.eval(request, true, prov.Pass)
	request.Policies[0].Sources = []string{other.Path}
	b.replays(b.eval(request, false, prov.Fail).Record.Claim, 0)
}

func TestTheTrustScoreFollowsItsFormulas(t *testing.T) {
	const day = 24 * time.Hour
	b, request := newBench(t), project("failOn: high\n", "flawed", "sound", "licensed")
	file := request.Inventory.Files[0]
	file.Packages[2].Licensed, file.Skipped = true, []inventory.Skipped{{Name: "unpinned"}, {Name: "own", Local: true}}
	request.VEX = []*scan.VEX{must(scan.ParseVEX("vex", []byte(`{"timestamp":"2030-01-01T00:00:00Z","statements":[
		{"vulnerability":{"name":"EXAMPLE-1"},"products":[{"@id":"pkg:npm/flawed@1.0.0"}],"status":"under_investigation"}]}`)))}
	request.Key = must(attest.GenerateKey())
	request.Trusted, request.KeyCreated, request.PolicyUpdated = request.Trusted.With(request.Key), b.now.Add(-365*day), b.now.Add(-73*day)

	record := b.eval(request, false, prov.Fail).Record
	want := prov.Trust{SBOMCompleteness: 70*3/4 + 30/3, VEXCoverage: 50, PolicyFreshness: 80, SignerTrust: 90}
	if *record.Trust != want || record.Decision.TrustScore != 52 {
		t.Errorf("%+v scores %d, want %+v and 52", *record.Trust, record.Decision.TrustScore, want)
	}
}
