package prov

import (
	"fmt"
	"slices"
	"time"

	"github.com/google/uuid"
	"github.com/transparency-dev/merkle/compact"
	"github.com/transparency-dev/merkle/proof"
	"github.com/transparency-dev/merkle/rfc6962"

	"github.com/larder-cli/larder/pkg/fault"
)

// The bounds of evidence, whatever the settings of the cache that cut it.
const (
	MaxChunkSize = 1 << 20
	MaxChunks    = 100_000
)

// ChunkContentType is the media type of a chunk, which may begin and end anywhere in the evidence.
const ChunkContentType = "application/octet-stream"

// Chunk is one leaf of the RFC 6962 Merkle tree over a decision's evidence.
type Chunk struct {
	Root  Hash `json:"proofRoot"`
	Index int  `json:"index"`
	Total int  `json:"totalChunks"`
	// Path is the audit path from the leaf to the root.
	Path []Hash `json:"proof"`
	Data []byte `json:"data"`
}

// Cut cuts evidence, which must not be empty, into chunks of at most size bytes that share its memory.
func Cut(evidence []byte, size int) ([]*Chunk, error) {
	hasher := rfc6962.DefaultHasher
	nodes := map[compact.NodeID][]byte{}
	tree := (&compact.RangeFactory{Hash: hasher.HashChildren}).NewEmptyRange(0)
	var chunks []*Chunk
	for data := range slices.Chunk(evidence, size) {
		chunks = append(chunks, &Chunk{Index: len(chunks), Data: data})
		if err := tree.Append(hasher.HashLeaf(data), func(id compact.NodeID, sum []byte) { nodes[id] = sum }); err != nil {
			return nil, err
		}
	}
	root, err := tree.GetRootHash(nil)
	if err != nil {
		return nil, err
	}
	for _, chunk := range chunks {
		chunk.Root, chunk.Total = hashFromSum(root), len(chunks)
		if chunk.Path, err = auditPath(nodes, chunk.Index, len(chunks)); err != nil {
			return nil, err
		}
	}
	return chunks, nil
}

func auditPath(nodes map[compact.NodeID][]byte, index, total int) ([]Hash, error) {
	plan, err := proof.Inclusion(uint64(index), uint64(total))
	if err != nil {
		return nil, err
	}
	sums := make([][]byte, len(plan.IDs))
	for i, id := range plan.IDs {
		sums[i] = nodes[id]
	}
	sums, err = plan.Rehash(sums, rfc6962.DefaultHasher.HashChildren)
	path := make([]Hash, len(sums))
	for i, sum := range sums {
		path[i] = hashFromSum(sum)
	}
	return path, err
}

// Verify checks that the chunk is the leaf that it says it is, under its root.
func (c *Chunk) Verify() error {
	if c.Index < 0 || c.Index >= c.Total || c.Total > MaxChunks || len(c.Data) == 0 || len(c.Data) > MaxChunkSize {
		return fault.Unverified.Errorf("%w: no evidence has a chunk %d of %d with %d bytes", ErrBadChunk, c.Index, c.Total, len(c.Data))
	}
	sums := make([][]byte, len(c.Path))
	for i, hash := range c.Path {
		sums[i] = hash.sum()
	}
	hasher := rfc6962.DefaultHasher
	if !c.Root.valid() || !all(c.Path, Hash.valid) ||
		proof.VerifyInclusion(hasher, uint64(c.Index), uint64(c.Total), hasher.HashLeaf(c.Data), sums, c.Root.sum()) != nil {
		return fault.Unverified.Errorf("%w: chunk %d does not lead to %s", ErrBadChunk, c.Index, c.Root)
	}
	return nil
}

// Info describes the chunk. Its id is the same in every store.
func (c *Chunk) Info() ChunkInfo {
	id := uuid.NewSHA1(uuid.NameSpaceURL, fmt.Appendf(nil, "%s/%d", c.Root, c.Index))
	return ChunkInfo{ID: id.String(), Index: c.Index, Hash: HashOf(c.Data), Size: len(c.Data), ContentType: ChunkContentType}
}

// Proof describes the evidence that a store holds under one root.
type Proof struct {
	Root  Hash `json:"proofRoot"`
	Total int  `json:"totalChunks"`
	// Held and Size count the chunks that are there, and their bytes.
	Held int   `json:"heldChunks"`
	Size int64 `json:"size"`
	// Imported evidence is never evicted.
	Imported bool `json:"imported"`
	// Backend is where missing chunks can be fetched, or empty.
	Backend string `json:"backend,omitempty"`
	// Decisions counts the decisions that rest on it.
	Decisions int       `json:"decisions"`
	CreatedAt time.Time `json:"createdAt"`
	UsedAt    time.Time `json:"lastUsedAt"`
}

// ChunkInfo describes a stored chunk.
type ChunkInfo struct {
	ID    string `json:"chunkId"`
	Index int    `json:"index"`
	// Hash is the plain SHA-256 of the data, without the prefix that makes it a leaf.
	Hash        Hash   `json:"hash"`
	Size        int    `json:"size"`
	ContentType string `json:"contentType"`
}
