package provsql

import (
	"context"
	"errors"
	"slices"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/sqldb"
)

const selectProofs = `SELECT proof_root, total_chunks, held_chunks, held_size, imported, backend, created_at, used_at,
	(SELECT COUNT(*) FROM provcache.provcache_items i WHERE i.proof_root = p.proof_root) FROM provcache.prov_proofs p`

func scanProof(row sqldb.Row) (p prov.Proof, err error) {
	err = row.Scan(&p.Root, &p.Total, &p.Held, &p.Size, &p.Imported, &p.Backend, &p.CreatedAt, &p.UsedAt, &p.Decisions)
	return p, err
}

// Proof implements [prov.Reader].
func (s *Store) Proof(ctx context.Context, root prov.Hash) (prov.Proof, error) {
	proof, err := scanProof(s.db.Row(ctx, selectProofs+" WHERE proof_root = $1", string(root)))
	if errors.Is(err, sqldb.ErrNoRows) {
		err = UnknownRoot(root)
	}
	return proof, err
}

// Proofs implements [prov.Reader].
func (s *Store) Proofs(ctx context.Context) ([]prov.Proof, error) {
	return sqldb.Collect(ctx, s.db, scanProof, selectProofs+" ORDER BY proof_root")
}

// Chunks implements [prov.Reader].
func (s *Store) Chunks(ctx context.Context, root prov.Hash, first, limit int) ([]prov.ChunkInfo, error) {
	return listChunks(ctx, s.db, root, first, limit)
}

func listChunks(ctx context.Context, q sqldb.Querier, root prov.Hash, first, limit int) ([]prov.ChunkInfo, error) {
	return sqldb.Collect(ctx, q, func(row sqldb.Row) (info prov.ChunkInfo, err error) {
		err = row.Scan(&info.ID, &info.Index, &info.Hash, &info.Size, &info.ContentType)
		return info, err
	}, `SELECT chunk_id, chunk_index, chunk_hash, blob_size, content_type FROM provcache.prov_evidence_chunks
		WHERE proof_root = $1 AND chunk_index >= $2 ORDER BY chunk_index LIMIT $3`, string(root), first, limit)
}

// Chunk implements [prov.Reader].
func (s *Store) Chunk(ctx context.Context, root prov.Hash, index int) (*prov.Chunk, error) {
	return getChunk(ctx, s.db, root, index)
}

func getChunk(ctx context.Context, q sqldb.Querier, root prov.Hash, index int) (*prov.Chunk, error) {
	chunk := &prov.Chunk{Root: root, Index: index}
	var path string
	err := q.Row(ctx, `SELECT total_chunks, audit_path, blob FROM provcache.prov_evidence_chunks JOIN provcache.prov_proofs USING (proof_root)
		WHERE proof_root = $1 AND chunk_index = $2`, string(root), index).Scan(&chunk.Total, &path, &chunk.Data)
	if errors.Is(err, sqldb.ErrNoRows) {
		return nil, MissingChunk(root, index)
	}
	if err != nil {
		return nil, err
	}
	chunk.Path = splitHashes(path)
	if err := chunk.Verify(); err != nil {
		return nil, err
	}
	return chunk, nil
}

// PutChunks implements [prov.Writer].
func (s *Store) PutChunks(ctx context.Context, chunks ...*prov.Chunk) (added int, err error) {
	err = s.writeSome(ctx, rootsOf(chunks), func(w *writer) error {
		added, err = w.PutChunks(ctx, chunks...)
		return err
	})
	return added, err
}

func rootsOf(chunks []*prov.Chunk) []prov.Hash {
	roots := make([]prov.Hash, len(chunks))
	for i, chunk := range chunks {
		roots[i] = chunk.Root
	}
	return slices.Compact(roots)
}

func (w *writer) PutChunks(ctx context.Context, chunks ...*prov.Chunk) (added int, err error) {
	for i, chunk := range chunks {
		if err := chunk.Verify(); err != nil {
			return 0, err
		}
		if i == 0 || chunk.Root != chunks[i-1].Root || chunk.Total != chunks[i-1].Total {
			if err := w.openProof(ctx, chunk.Root, chunk.Total); err != nil {
				return 0, err
			}
		}
		switch _, err := getChunk(ctx, w.tx, chunk.Root, chunk.Index); {
		case errors.Is(err, prov.ErrNoChunk), errors.Is(err, prov.ErrBadChunk):
			if err := w.saveChunk(ctx, chunk); err != nil {
				return 0, err
			}
			added++
		case err != nil:
			return 0, err
		}
	}
	return added, nil
}

// openProof makes the row of a chunk's root. An audit path does not fix the
// size of its tree, so a chunk could verify at a wrong place in a tree of
// another size. A decision's word on the size counts first, then earlier chunks'.
func (w *writer) openProof(ctx context.Context, proofRoot prov.Hash, size int) error {
	root := string(proofRoot)
	total, err := sqldb.Column[int](w.tx.Row(ctx, `SELECT COALESCE(
		(SELECT total_chunks FROM provcache.provcache_items WHERE proof_root = $1 AND total_chunks > 0 AND origin <> 'untrusted'
			ORDER BY origin = 'server', created_at LIMIT 1),
		(SELECT total_chunks FROM provcache.prov_proofs WHERE proof_root = $1), 0)`, root))
	if err != nil {
		return err
	}
	if total != 0 && total != size {
		return fault.Unverified.Errorf("%w: %s has %d chunks, not %d", prov.ErrBadChunk, root, total, size)
	}
	if _, err := w.tx.Exec(ctx, "DELETE FROM provcache.prov_proofs WHERE proof_root = $1 AND total_chunks <> $2", root, size); err != nil {
		return err
	}
	_, err = w.tx.Exec(ctx, `INSERT INTO provcache.prov_proofs AS p (proof_root, total_chunks, held_chunks, held_size, imported, created_at, used_at)
		VALUES ($1, $2, 0, 0, $3, $4, $4) ON CONFLICT (proof_root) DO UPDATE SET imported = p.imported OR $3, used_at = $4`,
		root, size, w.imported, w.now)
	return err
}

// SetBackend implements [prov.Writer].
func (s *Store) SetBackend(ctx context.Context, claim *prov.Claim, backend string) error {
	return s.writeSome(ctx, []prov.Hash{claim.Decision.ProofRoot}, func(w *writer) error { return w.SetBackend(ctx, claim, backend) })
}

func (w *writer) SetBackend(ctx context.Context, claim *prov.Claim, backend string) error {
	root := claim.Decision.ProofRoot
	if claim.TotalChunks == 0 {
		return fault.Invalid.Errorf("the decision %s does not say how many chunks its evidence has", claim.Decision.VeriKey)
	}
	if err := w.openProof(ctx, root, claim.TotalChunks); err != nil {
		return err
	}
	_, err := w.tx.Exec(ctx, "UPDATE provcache.prov_proofs SET backend = $1 WHERE proof_root = $2", backend, string(root))
	return err
}

// saveChunk replaces any damaged copy.
func (w *writer) saveChunk(ctx context.Context, chunk *prov.Chunk) error {
	root := string(chunk.Root)
	replaced, err := w.tx.Exec(ctx, "DELETE FROM provcache.prov_evidence_chunks WHERE proof_root = $1 AND chunk_index = $2", root, chunk.Index)
	if err != nil {
		return err
	}
	info := chunk.Info()
	_, err = w.tx.Exec(ctx, `INSERT INTO provcache.prov_evidence_chunks
		(chunk_id, proof_root, chunk_index, chunk_hash, blob_size, content_type, created_at, audit_path, blob) VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)`,
		info.ID, root, info.Index, string(info.Hash), info.Size, info.ContentType, w.now, joinHashes(chunk.Path), chunk.Data)
	if err != nil || replaced > 0 {
		return err
	}
	return w.count(ctx, chunk.Root, 1, int64(len(chunk.Data)))
}

func (w *writer) count(ctx context.Context, root prov.Hash, chunks int, size int64) error {
	_, err := w.tx.Exec(ctx, "UPDATE provcache.prov_proofs SET held_chunks = held_chunks + $1, held_size = held_size + $2 WHERE proof_root = $3",
		chunks, size, string(root))
	return err
}

func (w *writer) touchProof(ctx context.Context, root prov.Hash) error {
	if root == "" {
		return nil
	}
	_, err := w.tx.Exec(ctx, "UPDATE provcache.prov_proofs SET used_at = $1 WHERE proof_root = $2", w.now, string(root))
	return err
}
