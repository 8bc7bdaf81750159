package main

import (
	"crypto/rand"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"net/http"
	"time"

	"github.com/larder-cli/larder/pkg/attest"
	"github.com/larder-cli/larder/pkg/memo"
	"github.com/larder-cli/larder/pkg/prov"
)

const (
	serveEntries = 100_000
	payloadSize  = 1000
)

// protocol is how one of the server's APIs stores and looks up the entry with a number.
type protocol struct {
	name          string
	usesRedis     bool
	write, lookup func(n int) call
	// stored and hit are what the two answers must hold.
	stored, hit string
}

type call struct{ method, path, body string }

const decisionsPath = "/v1/provcache"

func hashOf(what string, n int) prov.Hash { return prov.HashOf(fmt.Append(nil, what, n)) }

func newProtocols() ([]protocol, error) {
	decisions, err := signedDecisions()
	return []protocol{{
		name: "team cache", stored: `"kind":"stored"`, hit: `"kind":"hit"`, write: persistCall,
		lookup: func(n int) call {
			return call{http.MethodPost, memo.LookupPath, fmt.Sprintf(`{"key":%q}`, hashOf("key", n).Hex())}
		},
	}, {
		name: "decisions", usesRedis: true, stored: `"outcome":"created"`, hit: `"verdictHash"`,
		write:  func(n int) call { return call{http.MethodPost, decisionsPath, decisions[n]} },
		lookup: func(n int) call { return call{http.MethodGet, decisionsPath + "/" + string(hashOf("key", n)), ""} },
	}}, err
}

func persistCall(n int) call {
	payload := make([]byte, payloadSize)
	rand.Read(payload)
	return call{http.MethodPost, memo.PersistPath, fmt.Sprintf(
		`{"key":%q,"tool_kind":%q,"payload":%q,"file_roots":[{"path":"go.sum","expected_hash":%q}],"upstream_keys":[%[1]q]}`,
		hashOf("key", n).Hex(), memo.ToolKind, base64.StdEncoding.EncodeToString(payload), hashOf("file", n).Hex())}
}

// signedDecisions have every field that `larder prov eval --server` sends.
func signedDecisions() ([]string, error) {
	key, err := attest.GenerateKey()
	if err != nil {
		return nil, err
	}
	now := time.Now()
	epoch := now.UTC().Format(time.RFC3339)
	bodies := make([]string, serveEntries)
	for n := range bodies {
		entry := prov.Record{Claim: prov.Claim{
			Decision: prov.Decision{
				DigestVersion: prov.DigestVersion, VeriKey: hashOf("key", n), VerdictHash: hashOf("verdict", n), ProofRoot: hashOf("root", n),
				ReplaySeed: prov.ReplaySeed{FeedIDs: []string{"npm@" + epoch}, RuleIDs: []string{"fail-on:high"}},
				TrustScore: 60, CreatedAt: now, ExpiresAt: now.Add(24 * time.Hour),
			},
			PolicyHash: hashOf("policy", 0), SignerSetHash: hashOf("signers", 0), FeedEpoch: epoch, Signers: []prov.Hash{hashOf("signer", 0)},
			Source: hashOf("source", n), Verdict: prov.Pass, Trust: &prov.Trust{SBOMCompleteness: 100, PolicyFreshness: 100, SignerTrust: 100}, TotalChunks: 2,
		}.Normalized()}
		if entry.Signature, err = entry.Sign(key); err != nil {
			return nil, err
		}
		body, err := json.Marshal(struct {
			prov.Claim
			Signature *attest.Envelope `json:"signature"`
		}{entry.Claim, entry.Signature})
		if err != nil {
			return nil, err
		}
		bodies[n] = string(body)
	}
	return bodies, nil
}
