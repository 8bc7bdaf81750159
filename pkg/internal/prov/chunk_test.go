package prov

import (
	"bytes"
	"crypto/sha256"
	"errors"
	"math/bits"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"github.com/larder-cli/larder/internal/testkit"
)

// treeHash is the definition in section 2.1 of RFC 6962.
func treeHash(leaves [][]byte) []byte {
	if len(leaves) == 1 {
		return HashOf(append([]byte{0}, leaves[0]...)).sum()
	}
	split := 1 << (bits.Len(uint(len(leaves)-1)) - 1)
	sum := sha256.Sum256(slices.Concat([]byte{1}, treeHash(leaves[:split]), treeHash(leaves[split:])))
	return sum[:]
}

func TestAChunkVerifiesAloneAndOnlyUnchanged(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		data, size := rapid.SliceOfN(rapid.Byte(), 1, 200).Draw(t, "data"), rapid.IntRange(1, 40).Draw(t, "size")
		chunks, err := Cut(data, size)
		if err != nil {
			t.Fatal(err)
		}
		root := hashFromSum(treeHash(slices.Collect(slices.Chunk(data, size))))
		var joined []byte
		for _, chunk := range chunks {
			if err := chunk.Verify(); err != nil || chunk.Root != root {
				t.Fatalf("chunk %d under %s, want %s: %v", chunk.Index, chunk.Root, root, err)
			}
			joined = append(joined, chunk.Data...)
		}
		if !bytes.Equal(joined, data) {
			t.Fatal("the chunks are not the evidence")
		}
		changed := *rapid.SampledFrom(chunks).Draw(t, "chunk")
		changed.Data = slices.Clone(changed.Data)
		changed.Data[rapid.IntRange(0, len(changed.Data)-1).Draw(t, "byte")] ^= 1 << rapid.IntRange(0, 7).Draw(t, "bit")
		if err := changed.Verify(); !errors.Is(err, ErrBadChunk) {
			t.Fatalf("a changed chunk gives %v", err)
		}
	})
}
