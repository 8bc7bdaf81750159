package provsql

import (
	"context"
	"errors"
	"io/fs"
	"os"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/sqldb"
)

// BadChunks returns the chunks held under root that fail their proofs.
func (s *Store) BadChunks(ctx context.Context, root prov.Hash) ([]prov.ChunkInfo, error) {
	return badChunks(ctx, s.db, root)
}

func badChunks(ctx context.Context, q sqldb.Querier, root prov.Hash) (bad []prov.ChunkInfo, err error) {
	held, err := listChunks(ctx, q, root, 0, prov.MaxChunks)
	if err != nil {
		return nil, err
	}
	for _, info := range held {
		switch chunk, err := getChunk(ctx, q, root, info.Index); {
		case errors.Is(err, prov.ErrBadChunk), err == nil && chunk.Info() != info:
			bad = append(bad, info)
		case err != nil && !errors.Is(err, prov.ErrNoChunk):
			return nil, err
		}
	}
	return bad, nil
}

// DropDamaged deletes the decision under hash, or the chunks under it, if they are damaged.
func (s *Store) DropDamaged(ctx context.Context, hash prov.Hash) error {
	return s.writeAll(ctx, func(w *writer) error {
		if _, err := getItem(ctx, w.tx, hash); errors.Is(err, prov.ErrDamaged) {
			w.tx.Changed(string(hash))
			if _, err := w.tx.Exec(ctx, "DELETE FROM provcache.provcache_items WHERE verikey = $1", string(hash)); err != nil {
				return err
			}
		}
		bad, err := badChunks(ctx, w.tx, hash)
		for _, info := range bad {
			_, dropErr := w.tx.Exec(ctx, "DELETE FROM provcache.prov_evidence_chunks WHERE proof_root = $1 AND chunk_index = $2", string(hash), info.Index)
			err = errors.Join(err, dropErr, w.count(ctx, hash, -1, -int64(info.Size)))
		}
		return err
	})
}

// Rebuild sets a cache's damaged database aside, and starts another with the
// revocations that can still be read. It returns how many those are.
func Rebuild(ctx context.Context, root *cache.Root, cause error) (int, error) {
	saved := salvage(ctx, root)
	if !sqldb.Quarantine(root, Path(root), cause) {
		return 0, fault.Incomplete.Errorf("could not set %s aside: %w", Path(root), cause)
	}
	if len(saved) == 0 {
		if err := os.Remove(markerPath(root)); err != nil && !errors.Is(err, fs.ErrNotExist) {
			return 0, err
		}
		return 0, nil
	}
	store, err := Create(ctx, root)
	if err != nil {
		return 0, err
	}
	err = store.writeAll(ctx, func(w *writer) (err error) {
		for _, entry := range saved {
			w.revoked, err = true, errors.Join(err, w.log(ctx, entry))
		}
		return err
	})
	return len(saved), errors.Join(err, store.db.Close())
}

// salvage returns the sound, explicit entries of the audit trail, up to any that stops the reading.
func salvage(ctx context.Context, root *cache.Root) (saved []prov.Revocation) {
	store, err := Open(ctx, root)
	if err != nil {
		return nil
	}
	defer store.db.Close() //nolint:errcheck // It was only read.
	seen := map[string]bool{}
	for row, err := range store.db.Rows(ctx, selectRevocations) {
		if err != nil {
			break
		}
		if entry, err := scanRevocation(row); err == nil && !entry.Automatic && !seen[entry.ID] {
			saved, seen[entry.ID] = append(saved, entry), true
		}
	}
	return saved
}

// MarkRevocations says that a cache's database holds revocations, which [Recover] then respects.
func MarkRevocations(root *cache.Root) error {
	return root.WriteFile(markerPath(root), []byte("prov.db holds revocations, so larder never sets it aside unasked.\n"))
}
