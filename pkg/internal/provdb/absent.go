package provdb

import (
	"context"
	"time"

	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/provsql"
)

// absent is the store of a cache that has none: it is empty, and nothing can be added.
type absent struct{ why error }

func (absent) Get(_ context.Context, key prov.Hash) (*prov.Record, error) {
	return nil, provsql.UnknownKey(key)
}

func (absent) Proof(_ context.Context, root prov.Hash) (prov.Proof, error) {
	return prov.Proof{}, provsql.UnknownRoot(root)
}

func (absent) Chunk(_ context.Context, root prov.Hash, index int) (*prov.Chunk, error) {
	return nil, provsql.MissingChunk(root, index)
}

func (absent) List(context.Context, prov.Filter) ([]*prov.Record, error) {
	return []*prov.Record{}, nil
}

func (absent) Chunks(context.Context, prov.Hash, int, int) ([]prov.ChunkInfo, error) {
	return []prov.ChunkInfo{}, nil
}

func (absent) Revocations(context.Context) ([]prov.Revocation, error) {
	return []prov.Revocation{}, nil
}

func (absent) Count(context.Context) (int64, error)                             { return 0, nil }
func (absent) Proofs(context.Context) ([]prov.Proof, error)                     { return []prov.Proof{}, nil }
func (absent) Covering(context.Context, *prov.Record) (*prov.Revocation, error) { return nil, nil }
func (absent) Touch(context.Context, ...prov.Use) error                         { return nil }
func (absent) Evict(context.Context, int64) (int, error)                        { return 0, nil }

func (absent) Remove(context.Context, map[prov.Hash]time.Time) ([]prov.Hash, error) { return nil, nil }

func (absent) Supersede(context.Context, prov.Revocation, []*prov.Record) (int64, error) {
	return 0, nil
}

func (a absent) Put(context.Context, ...*prov.Record) ([]prov.PutResult, error) { return nil, a.why }
func (a absent) PutChunks(context.Context, ...*prov.Chunk) (int, error)         { return 0, a.why }
func (a absent) SetBackend(context.Context, *prov.Claim, string) error          { return a.why }
func (a absent) Import(context.Context, func(prov.Writer) error) error          { return a.why }

func (a absent) Revoke(_ context.Context, entry prov.Revocation) (prov.Revocation, bool, error) {
	return entry, false, a.why
}
