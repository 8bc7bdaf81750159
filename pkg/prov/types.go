package prov

import (
	"time"

	"github.com/larder-cli/larder/pkg/internal/prov"
)

// What a [Client] takes and returns.
type (
	// Options configure a [Client]. Only an evaluation needs any: a Checker.
	Options = prov.Options
	// Limits bound the life of decisions and the size of their evidence. A zero field has its default.
	Limits = prov.Limits
	// Request asks whether a project passes its policies. Only Inventory is required.
	Request = prov.Request
	// Evaluation is the answer to a [Request].
	Evaluation = prov.Evaluation
	// Replay is what a decision's evidence gives when it is evaluated again. It holds if it has no Differences.
	Replay = prov.Replay
)

// A decision, from its core outwards.
type (
	// Decision is the DecisionDigest: the result of one evaluation, by its hashes.
	Decision = prov.Decision
	// ReplaySeed names the feeds, as ECOSYSTEM@EPOCH, and the rules that decided.
	ReplaySeed = prov.ReplaySeed
	// Trust is the five parts of a trust score, each from 0 to 100.
	Trust = prov.Trust
	// Claim is a decision with what is needed to invalidate it. It is what a signature covers.
	Claim = prov.Claim
	// Record is a claim as a cache holds it.
	Record = prov.Record
)

// DigestVersion is the one version of [Decision] that this release reads and writes.
const DigestVersion = prov.DigestVersion

// Verdict says whether a project passes a policy.
type Verdict = prov.Verdict

// The verdicts.
const (
	Pass = prov.Pass
	Fail = prov.Fail
)

// Status says whether a decision still answers.
type Status = prov.Status

// The statuses. Where several apply, the last one here is given.
const (
	StatusLive       = prov.StatusLive
	StatusUntrusted  = prov.StatusUntrusted
	StatusSuperseded = prov.StatusSuperseded
	StatusExpired    = prov.StatusExpired
	StatusRevoked    = prov.StatusRevoked
)

// Origin says how a decision came into a cache, and so how far it is believed.
type Origin = prov.Origin

// The origins.
const (
	OriginLocal     = prov.OriginLocal     // An evaluation in this cache.
	OriginServer    = prov.OriginServer    // A server. It is a hit only under a trusted signature.
	OriginImported  = prov.OriginImported  // A bundle that a trusted key signed.
	OriginUnsigned  = prov.OriginUnsigned  // A bundle that the user accepted without that.
	OriginUntrusted = prov.OriginUntrusted // A bundle that nobody vouched for. It replays, but is never a hit.
)

type (
	// Revocation is one entry of the audit trail.
	Revocation = prov.Revocation
	// Kind says how a revocation picks decisions.
	Kind = prov.Kind
)

// The kinds. The first three cover later decisions too, until they are lifted.
const (
	BySigner     = prov.BySigner
	BySignerSet  = prov.BySignerSet
	ByPolicyHash = prov.ByPolicyHash
	ByFeedEpoch  = prov.ByFeedEpoch // The decisions whose epoch is older than the value.
	ByVeriKey    = prov.ByVeriKey
	ByPattern    = prov.ByPattern // The keys that match a pattern with * and ?.
	ByExpired    = prov.ByExpired
	Lift         = prov.Lift // Ends the standing revocation whose id is the value.
)

// Kinds returns the kinds that pick decisions.
func Kinds() []Kind { return prov.Kinds() }

type (
	// Chunk is one leaf of the RFC 6962 Merkle tree over a decision's evidence. It verifies alone.
	Chunk = prov.Chunk
	// ChunkSource is a place that missing chunks can be fetched from. What it gives is verified.
	ChunkSource = prov.ChunkSource
)

// The most that [Limits] may allow.
const (
	MaxChunkSize = prov.MaxChunkSize
	MaxChunks    = prov.MaxChunks
)

// The errors that callers tell apart, with [errors.Is].
var (
	ErrUnknown = prov.ErrUnknown // The cache has nothing under a key or an id.
	ErrRevoked = prov.ErrRevoked // A revocation covers a decision or a signer.
	ErrNoChunk = prov.ErrNoChunk // A chunk was evicted, or never arrived.
)

type (
	// Hash is a SHA-256, written as "sha256:" and 64 lower-case hex digits.
	Hash = prov.Hash
	// KeyParts are all that a VeriKey depends on. Their method VeriKey computes it.
	KeyParts = prov.KeyParts
)

// ParseHash reads a hash in either letter case, with or without its prefix.
func ParseHash(text string) (Hash, error) { return prov.ParseHash(text) }

// HashOf returns the hash of data.
func HashOf(data []byte) Hash { return prov.HashOf(data) }

// WindowOf returns the start of the time window of the given length in which at lies.
func WindowOf(at time.Time, length time.Duration) time.Time { return prov.WindowOf(at, length) }
