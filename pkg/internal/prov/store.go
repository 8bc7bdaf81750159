package prov

import (
	"context"
	"errors"
	"time"
)

// The errors of a [Store] that callers tell apart, with [errors.Is].
var (
	// ErrUnknown means that a store has nothing under a key, a root or an id.
	ErrUnknown = errors.New("not known")
	// ErrRevoked means that a revocation covers a decision or a signer.
	ErrRevoked = errors.New("revoked")
	// ErrNoChunk means that a chunk was evicted, or never arrived.
	ErrNoChunk = errors.New("evidence is missing")
	// ErrBadChunk means that a chunk, offered or stored, is not under its root.
	ErrBadChunk = errors.New("the evidence fails its Merkle proof")
	// ErrDamaged means that a stored decision fails its checksum. A put replaces it.
	ErrDamaged = errors.New("the stored decision is damaged")
)

// Store keeps decisions, their evidence and the audit trail. Any number of
// goroutines and processes may use one at once. Each write is atomic, and is
// durable when it returns.
type Store interface {
	Reader
	Writer

	// Import runs several writes as one: all of them take effect, or none if
	// change fails. Chunks put through it count as imported. It excludes every
	// other writer, so change should not wait for the network.
	Import(ctx context.Context, change func(Writer) error) error
	// Supersede ends those of the records that are still in force as they were
	// read, and adds note to the audit trail if there were any. It returns how many.
	Supersede(ctx context.Context, note Revocation, records []*Record) (int64, error)
	// Touch records uses. It may drop them sooner than wait for another writer.
	Touch(ctx context.Context, uses ...Use) error
	// Evict deletes chunks, the least recently used first and never imported
	// ones, until the others take at most limit bytes. It returns how many it deleted.
	Evict(ctx context.Context, limit int64) (int, error)
	// Remove deletes the decisions and the evidence that the hashes name, as keys
	// or as roots, unless they were used after the given time. It returns those that went.
	Remove(ctx context.Context, unusedSince map[Hash]time.Time) ([]Hash, error)
}

// Reader is the part of a [Store] that changes nothing and waits for no writer.
type Reader interface {
	// Get returns the record under key, whatever its status, or [ErrUnknown].
	Get(ctx context.Context, key Hash) (*Record, error)
	// List returns records in the order of their keys.
	List(ctx context.Context, filter Filter) ([]*Record, error)
	// Count returns the number of records, whatever their status.
	Count(ctx context.Context) (int64, error)

	// Proof describes the evidence under root, or returns [ErrUnknown] if none was ever put.
	Proof(ctx context.Context, root Hash) (Proof, error)
	// Proofs describes all evidence, in the order of the roots.
	Proofs(ctx context.Context) ([]Proof, error)
	// Chunks describes at most limit of the chunks held under root, from index first on.
	Chunks(ctx context.Context, root Hash, first, limit int) ([]ChunkInfo, error)
	// Chunk returns a chunk that it has verified, or [ErrNoChunk], or [ErrBadChunk].
	Chunk(ctx context.Context, root Hash, index int) (*Chunk, error)

	// Revocations returns the audit trail, the oldest entry first.
	Revocations(ctx context.Context) ([]Revocation, error)
	// Covering returns a revocation that covers record, which need not be stored, or nil.
	Covering(ctx context.Context, record *Record) (*Revocation, error)
}

// Writer is the part of a [Store] that an import needs. Repeating a call changes nothing more.
type Writer interface {
	// Put offers records in order. Each is refused if a revocation covers it,
	// and is otherwise settled by [Decide]. No revocation can come in between.
	Put(ctx context.Context, records ...*Record) ([]PutResult, error)
	// PutChunks verifies and stores chunks, before or after their decision. It returns how many were new.
	PutChunks(ctx context.Context, chunks ...*Chunk) (int, error)
	// SetBackend notes where the missing chunks of a claim's evidence can be
	// fetched: a URL without credentials, or an absolute path.
	SetBackend(ctx context.Context, claim *Claim, backend string) error
	// Revoke adds an entry to the audit trail, applies it, and returns it as
	// stored. added is false, and nothing changes, if its id is already there.
	Revoke(ctx context.Context, entry Revocation) (stored Revocation, added bool, err error)
}

// PutResult is what became of one offered record.
type PutResult struct {
	Outcome Outcome
	// Record is the one under the key now. It is nil for [Revoked].
	Record *Record
	// Revocation is set for [Revoked].
	Revocation *Revocation
}

// Filter narrows a listing. The zero value lists everything.
type Filter struct {
	// After and Limit page through the keys. A limit of 0 is none.
	After Hash
	Limit int
	// InForce leaves out what is marked as revoked or superseded.
	InForce bool
	// ExpiredAt keeps only what has expired by then.
	ExpiredAt time.Time
	// PolicyPath keeps only what was decided under a policy from there, other than CurrentPolicy.
	PolicyPath    string
	CurrentPolicy Hash
	// Damaged is told of each record that fails its checksum, which is then
	// left out. If it is nil, such a record fails the listing.
	Damaged func(key Hash)
}

// Use is a number of hits on a decision, or a reading of evidence, or both.
type Use struct {
	Key  Hash
	Hits int64
	// ExpiresAt moves a live decision's expiry, if it is later.
	ExpiresAt time.Time
	Root      Hash
}
