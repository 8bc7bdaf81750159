package storetest

import (
	"errors"
	"fmt"
	"reflect"
	"time"

	"github.com/larder-cli/larder/pkg/internal/prov"
)

func testChunks(s *subject) {
	chunks := evidence("a")
	root := chunks[0].Root
	_, err := s.store.Proof(s.Context(), root)
	equal(s, "an unknown root", errors.Is(err, prov.ErrUnknown), true)

	changed := *chunks[1]
	changed.Data = []byte("other")
	_, err = s.store.PutChunks(s.Context(), chunks[0], &changed)
	equal(s, "a changed chunk is refused", errors.Is(err, prov.ErrBadChunk), true)
	equal(s, "added", must(s.store.PutChunks(s.Context(), chunks[0], chunks[2])), 2)
	_, err = s.store.Chunk(s.Context(), root, 1)
	equal(s, "a missing chunk", errors.Is(err, prov.ErrNoChunk), true)

	// The first chunk's path also holds in a tree of four.
	resized := *chunks[0]
	resized.Total = 4
	s.ok(resized.Verify())
	_, err = s.store.PutChunks(s.Context(), &resized)
	equal(s, "a chunk of another tree is refused", errors.Is(err, prov.ErrBadChunk), true)

	equal(s, "added", must(s.store.PutChunks(s.Context(), chunks...)), 1)
	equal(s, "the chunk", reflect.DeepEqual(must(s.store.Chunk(s.Context(), root, 1)), chunks[1]), true)
	equal(s, "the page", fmt.Sprint(must(s.store.Chunks(s.Context(), root, 1, 1))), fmt.Sprint([]prov.ChunkInfo{chunks[1].Info()}))

	record := s.record("a")
	record.Decision.ProofRoot, record.TotalChunks = root, 3
	s.put(record, prov.Created)
	s.ok(s.store.SetBackend(s.Context(), &record.Claim, "/media"))
	equal(s, "the proof", must(s.store.Proof(s.Context(), root)),
		prov.Proof{Root: root, Total: 3, Held: 3, Size: 30, Backend: "/media", Decisions: 1, CreatedAt: s.now, UsedAt: s.now})
}

func testEviction(s *subject) {
	imported, used, unused := evidence("a"), evidence("b"), evidence("c")
	s.ok(s.store.Import(s.Context(), func(w prov.Writer) error {
		_, err := w.PutChunks(s.Context(), imported...)
		return err
	}))
	for _, chunks := range [][]*prov.Chunk{imported, used, unused} {
		s.now = s.now.Add(time.Second)
		must(s.store.PutChunks(s.Context(), chunks...))
	}
	s.now = s.now.Add(time.Second)
	s.ok(s.store.Touch(s.Context(), prov.Use{Root: used[0].Root}))
	for _, step := range []struct {
		limit int64
		held  string
	}{{60, "3 3 3"}, {45, "3 3 1"}, {20, "3 2 0"}, {0, "3 0 0"}} {
		must(s.store.Evict(s.Context(), step.limit))
		equal(s, "the chunks held", fmt.Sprint(s.held(imported), s.held(used), s.held(unused)), step.held)
	}
}
