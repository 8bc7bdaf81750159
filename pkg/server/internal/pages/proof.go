package pages

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"math/bits"

	"github.com/transparency-dev/merkle/rfc6962"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/prov"
)

// chunksPerPage bounds the evidence that one request reads. It holds the default limit of a decision.
const chunksPerPage = 1024

// A tree of more than shownWhole chunks is folded below levelsShown, except on the way to a fault.
const shownWhole, levelsShown = 16, 3

// State is what is known of a node of the tree.
type State string

// The states. Where a node's leaves differ, the last one here is given.
const (
	Verified  State = "verified"
	Elsewhere State = "elsewhere"
	Missing   State = "missing"
	Damaged   State = "damaged"
)

func worse(a, b State) State {
	for _, state := range []State{Damaged, Missing, Elsewhere} {
		if a == state || b == state {
			return state
		}
	}
	return Verified
}

// Node is the subtree over the chunks from First to Last.
type Node struct {
	First, Last int
	// Hash is empty if no verified chunk vouches for the node.
	Hash  prov.Hash
	State State
	Size  int64
	// Children are none for a chunk, and for a subtree that is on another page.
	Children []*Node
	// Unfolded shows the children at first.
	Unfolded bool

	// path is the audit path of a verified chunk below the node.
	path []prov.Hash
}

// Proof is a decision's Merkle tree, with each chunk of one page reread and verified.
type Proof struct {
	Pager
	*prov.Record
	// Tree is nil if the server knows nothing of the evidence.
	Tree *Node
	// The page has the chunks from First to Last, of Total.
	First, Last, Total         int
	Verified, Missing, Damaged int
}

func (p Proof) frame() (string, string) {
	return "proof.html", fmt.Sprintf("Proof of %.12s", p.Decision.VeriKey.Hex())
}

// ReadProof verifies the chunks of a page, counted from 1.
func ReadProof(ctx context.Context, store prov.Reader, record *prov.Record, number int) (Proof, error) {
	held, err := store.Proof(ctx, record.Decision.ProofRoot)
	if errors.Is(err, prov.ErrUnknown) {
		held.Total, err = record.TotalChunks, nil
	}
	view := Proof{Record: record, Total: held.Total, Pager: pagerFor(number, chunksPerPage, held.Total)}
	if err != nil || view.Total <= 0 {
		return view, err
	}
	view.First, view.Last = (number-1)*chunksPerPage, min(number*chunksPerPage, view.Total)-1
	if view.First > view.Last {
		return view, fault.No.Errorf("the proof has no page %d", number)
	}
	view.Tree, err = view.build(ctx, store, 0, view.Total-1, 0)
	if err == nil && view.Tree.Hash == "" {
		view.Tree.Hash = record.Decision.ProofRoot
	}
	return view, err
}

func (p *Proof) build(ctx context.Context, store prov.Reader, first, last, depth int) (*Node, error) {
	node := &Node{First: first, Last: last, State: Elsewhere}
	switch {
	case last < p.First || first > p.Last:
		return node, nil
	case first == last:
		return node, p.verify(ctx, store, node)
	}
	// RFC 6962 gives the left side the largest power of two that leaves a chunk for the right.
	split := first + 1<<(bits.Len(uint(last-first))-1)
	left, err := p.build(ctx, store, first, split-1, depth+1)
	if err != nil {
		return nil, err
	}
	right, err := p.build(ctx, store, split, last, depth+1)
	if err != nil {
		return nil, err
	}
	node.Children, node.State, node.Size = []*Node{left, right}, worse(left.State, right.State), left.Size+right.Size
	node.Unfolded = p.Total <= shownWhole || depth < levelsShown || node.State == Damaged || left.State != right.State
	// The audit path of a chunk on one side holds the hash of the other.
	for i, child := range node.Children {
		if child.path != nil {
			node.path, node.Children[1-i].Hash = child.path, child.path[len(child.path)-1-depth]
		}
	}
	if node.path != nil {
		node.Hash = hashOf(rfc6962.DefaultHasher.HashChildren(sumOf(left.Hash), sumOf(right.Hash)))
	}
	return node, nil
}

// verify relies on the store, which returns a chunk only after it has checked its audit path.
func (p *Proof) verify(ctx context.Context, store prov.Reader, leaf *Node) error {
	chunk, err := store.Chunk(ctx, p.Decision.ProofRoot, leaf.First)
	switch {
	case errors.Is(err, prov.ErrNoChunk):
		leaf.State = Missing
		p.Missing++
	case errors.Is(err, prov.ErrBadChunk), err == nil && chunk.Total != p.Total:
		leaf.State = Damaged
		p.Damaged++
	case err != nil:
		return err
	default:
		leaf.State, leaf.Size, leaf.path = Verified, int64(len(chunk.Data)), chunk.Path
		leaf.Hash = hashOf(rfc6962.DefaultHasher.HashLeaf(chunk.Data))
		p.Verified++
	}
	return nil
}

func hashOf(sum []byte) prov.Hash {
	hash, _ := prov.ParseHash(hex.EncodeToString(sum)) // It is a SHA-256.
	return hash
}

func sumOf(hash prov.Hash) []byte {
	sum, _ := hex.DecodeString(hash.Hex()) // It was part of a proof that held.
	return sum
}
