package provsql

import (
	"context"
	"slices"

	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/sqldb"
)

const fromEvictable = " FROM provcache.prov_proofs WHERE NOT imported AND held_size > 0"

// Evict implements [prov.Store]. Under the limit it takes no lock.
func (s *Store) Evict(ctx context.Context, limit int64) (evicted int, err error) {
	if size, err := evictableSize(ctx, s.db); err != nil || size <= limit {
		return 0, err
	}
	err = s.writeAll(ctx, func(w *writer) error {
		size, err := evictableSize(ctx, w.tx)
		for err == nil && size > limit {
			var chunks int
			var freed int64
			chunks, freed, err = w.trimOldest(ctx, size-limit)
			evicted, size = evicted+chunks, size-freed
		}
		return err
	})
	return evicted, err
}

func evictableSize(ctx context.Context, q sqldb.Querier) (int64, error) {
	return sqldb.Column[int64](q.Row(ctx, "SELECT CAST(COALESCE(SUM(held_size), 0) AS BIGINT)"+fromEvictable))
}

// trimOldest frees up to excess bytes of the evidence used longest ago. It
// starts from the end, because a hit reads only the first chunks.
func (w *writer) trimOldest(ctx context.Context, excess int64) (chunks int, freed int64, err error) {
	var root prov.Hash
	var size int64
	if err := w.tx.Row(ctx, "SELECT proof_root, held_size"+fromEvictable+" ORDER BY used_at LIMIT 1").Scan(&root, &size); err != nil {
		return 0, 0, err
	}
	held, err := listChunks(ctx, w.tx, root, 0, prov.MaxChunks)
	if err != nil {
		return 0, 0, err
	}
	first := 0
	for _, info := range slices.Backward(held) {
		if freed >= excess {
			break
		}
		first, chunks, freed = info.Index, chunks+1, freed+int64(info.Size)
	}
	if chunks == len(held) {
		freed = size // Were the count damaged, anything less would pick this root for ever.
	}
	if _, err := w.tx.Exec(ctx, "DELETE FROM provcache.prov_evidence_chunks WHERE proof_root = $1 AND chunk_index >= $2", string(root), first); err != nil {
		return 0, 0, err
	}
	return chunks, freed, w.count(ctx, root, -chunks, -freed)
}
