package pages

import (
	"bytes"
	"context"
	"fmt"
	"slices"
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/larder-cli/larder/internal/testkit"
	"github.com/larder-cli/larder/pkg/internal/prov"
)

// shelf holds one tree's chunks, less those that are lost.
type shelf struct {
	prov.Reader
	chunks []*prov.Chunk
	lost   []int
}

func (s shelf) Proof(context.Context, prov.Hash) (prov.Proof, error) {
	return prov.Proof{Total: len(s.chunks)}, nil
}

func (s shelf) Chunk(_ context.Context, _ prov.Hash, index int) (*prov.Chunk, error) {
	if slices.Contains(s.lost, index) {
		return nil, prov.ErrNoChunk
	}
	return s.chunks[index], nil
}

func TestEveryHashInTheTreeIsThatOfItsChunks(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		evidence := rapid.SliceOfN(rapid.Byte(), 1, 40).Draw(t, "evidence")
		chunks, _ := prov.Cut(evidence, 1)
		lost := rapid.SliceOfDistinct(rapid.IntRange(0, len(chunks)-1), rapid.ID).Draw(t, "lost")
		record := &prov.Record{Claim: prov.Claim{Decision: prov.Decision{ProofRoot: chunks[0].Root}}}
		view, err := ReadProof(t.Context(), shelf{chunks: chunks, lost: lost}, record, 1)
		if err != nil || view.Missing != len(lost) || view.Verified != len(chunks)-len(lost) {
			t.Fatalf("%+v, %v", view, err)
		}
		for nodes := []*Node{view.Tree}; len(nodes) > 0; nodes = append(nodes[1:], nodes[0].Children...) {
			node := nodes[0]
			below, _ := prov.Cut(evidence[node.First:node.Last+1], 1)
			whole := !slices.ContainsFunc(lost, func(index int) bool { return index >= node.First && index <= node.Last })
			if whole != (node.State == Verified) || (whole || node.Hash != "") && node.Hash != below[0].Root {
				t.Fatalf("%+v, want the hash %s", node, below[0].Root)
			}
		}
	})
}

func TestAPageOfALongProofVouchesOnlyForItself(t *testing.T) {
	chunks, _ := prov.Cut(make([]byte, chunksPerPage+3), 1)
	record := &prov.Record{Claim: prov.Claim{Decision: prov.Decision{VeriKey: prov.HashOf(nil), ProofRoot: chunks[0].Root}}}
	view, err := ReadProof(t.Context(), shelf{chunks: chunks}, record, 2)
	if err != nil || view.Verified != 3 || view.Tree.State != Elsewhere || view.Tree.Hash != chunks[0].Root || view.Pager != (Pager{Previous: 1}) {
		t.Fatalf("%+v, %v", view, err)
	}
	if page, err := Render(view, "/", time.Now()); !bytes.Contains(page, []byte("among chunks 1024–1026 of 1027")) {
		t.Errorf("%v\n%s", err, page)
	}
	if _, err := ReadProof(t.Context(), shelf{chunks: chunks}, record, 3); err == nil {
		t.Error("there is a third page")
	}
}

func TestRevocationsArePagedFromTheNewest(t *testing.T) {
	trail := make([]prov.Revocation, RowsPerPage+2)
	for i := range trail {
		trail[i].ID = fmt.Sprint(i)
	}
	trail[1].Automatic = true
	first, second := NewRevocations(trail, false, 1), NewRevocations(trail, false, 2)
	if first.Entries[0].ID != "101" || first.Next != 2 || first.Automatic != 1 || len(second.Entries) != 1 || second.Entries[0].ID != "0" || second.Next != 0 {
		t.Errorf("%+v\n%+v", first.Pager, second)
	}
	if all, past := NewRevocations(trail, true, 2), NewRevocations(trail, true, 9); len(all.Entries) != 2 || len(past.Entries) != 0 {
		t.Errorf("%+v\n%+v", all, past)
	}
}

func TestADamagedDecisionDoesNotEndTheList(t *testing.T) {
	keyOf := func(i int) prov.Hash { return prov.Hash(fmt.Sprintf("sha256:%064x", i)) }
	view := Decisions{Damaged: []prov.Hash{keyOf(0)}}
	for i := range RowsPerPage {
		view.Records = append(view.Records, &prov.Record{Claim: prov.Claim{Decision: prov.Decision{VeriKey: keyOf(i + 1)}}})
	}
	if shown := view.Shown(); view.After() != keyOf(RowsPerPage-1) || len(shown) != RowsPerPage-1 {
		t.Errorf("%d shown, and the next page follows %s", len(shown), view.After())
	}
}
