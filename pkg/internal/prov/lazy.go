package prov

import (
	"context"
	"errors"
	"iter"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fetch"
)

// ChunkSource is a place that chunks can be fetched from, such as a server or
// another cache. It is not trusted: what it gives is verified.
type ChunkSource interface {
	// Chunk returns [ErrNoChunk] for one that it does not have.
	Chunk(ctx context.Context, root Hash, index int) (*Chunk, error)
}

// Chunks yields a claim's evidence in order, each chunk verified, and ends with
// the first error. One that is missing or damaged is fetched from the
// evidence's backend, if it has one, and kept.
func (s *Service) Chunks(ctx context.Context, claim *Claim) iter.Seq2[*Chunk, error] {
	return s.chunks(ctx, claim, nil)
}

// chunks takes missing chunks from source, or else from the backend.
func (s *Service) chunks(ctx context.Context, claim *Claim, source ChunkSource) iter.Seq2[*Chunk, error] {
	return func(yield func(*Chunk, error) bool) {
		root, total := claim.Decision.ProofRoot, claim.TotalChunks
		for index := 0; index < max(total, 1); index++ {
			chunk, err := s.store.Chunk(ctx, root, index)
			if errors.Is(err, ErrNoChunk) || errors.Is(err, ErrBadChunk) {
				if source == nil {
					source, err = s.backendOf(ctx, root, err)
				}
				if source != nil {
					chunk, err = s.fetch(ctx, source, root, index, total)
				}
			}
			if err == nil && total != 0 && chunk.Total != total {
				chunk, err = nil, wrongPlace(root, index)
			}
			if !yield(chunk, err) || err != nil {
				return
			}
			total = chunk.Total
		}
	}
}

// backendOf returns missing as its error if the evidence has no backend.
func (s *Service) backendOf(ctx context.Context, root Hash, missing error) (ChunkSource, error) {
	proof, err := s.store.Proof(ctx, root)
	switch {
	case err != nil, proof.Backend == "":
	case fetch.CheckURL(proof.Backend) == nil:
		return s.remote(proof.Backend), nil
	case s.opts.ChunksAt != nil:
		return s.opts.ChunksAt(proof.Backend), nil
	}
	return nil, fault.KindOf(missing).Wrap(missing).
		WithHint("import a strict bundle of the decision, or name a place that has the chunks with `larder prov import --lazy-fetch --backend`")
}

func (s *Service) fetch(ctx context.Context, source ChunkSource, root Hash, index, total int) (*Chunk, error) {
	chunk, err := source.Chunk(ctx, root, index)
	switch {
	case errors.Is(err, ErrNoChunk), fault.KindOf(err) == fault.Unverified:
		return nil, err
	case err != nil:
		return nil, fault.Incomplete.Errorf("%w: fetch chunk %d of %s: %w", ErrNoChunk, index, root, err)
	case chunk.Root != root, chunk.Index != index, total != 0 && chunk.Total != total:
		return nil, wrongPlace(root, index)
	}
	if err := chunk.Verify(); err != nil {
		return nil, err
	}
	if _, err := s.store.PutChunks(ctx, chunk); err != nil {
		s.log.Debug("could not keep a fetched chunk: " + err.Error())
	}
	return chunk, nil
}

func wrongPlace(root Hash, index int) error {
	return fault.Unverified.Errorf("%w: what was given as chunk %d of %s is another", ErrBadChunk, index, root)
}
