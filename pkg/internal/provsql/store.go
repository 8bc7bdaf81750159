// Package provsql is the [prov.Store] on SQLite and on Postgres.
//
// Every write that changes what Get returns, hit counts aside, reports the key
// to the database's [sqldb.Watcher].
package provsql

import (
	"context"
	"slices"
	"time"

	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/sqldb"
)

// storeLock is shared by writes to single keys and roots, and is held alone by
// those that may reach any, such as a revocation.
const storeLock = "prov"

// Store implements [prov.Store].
type Store struct {
	db  *sqldb.DB
	now func() time.Time
	// beforeRevoke, if set, runs before an explicit revocation is committed.
	beforeRevoke func() error
}

var _ prov.Store = (*Store)(nil)

// New returns the store in db, which must have been migrated to [Schema].
func New(db *sqldb.DB, now func() time.Time) *Store { return &Store{db: db, now: now} }

// writer makes changes in a transaction that holds the locks which they need.
type writer struct {
	tx       *sqldb.Tx
	now      time.Time
	imported bool
	// revoked reports that an explicit revocation was added.
	revoked bool
}

func (s *Store) newWriter(tx *sqldb.Tx) *writer {
	return &writer{tx: tx, now: s.now().UTC().Truncate(time.Microsecond)}
}

// writeAll runs a change that may reach any key or root.
func (s *Store) writeAll(ctx context.Context, change func(*writer) error) error {
	return s.db.Write(ctx, func(tx *sqldb.Tx) error {
		if err := tx.Lock(ctx, storeLock); err != nil {
			return err
		}
		w := s.newWriter(tx)
		if err := change(w); err != nil || !w.revoked || s.beforeRevoke == nil {
			return err
		}
		return s.beforeRevoke()
	})
}

// writeSome runs a change that reaches only the given keys and roots.
func (s *Store) writeSome(ctx context.Context, hashes []prov.Hash, change func(*writer) error) error {
	return s.db.Write(ctx, func(tx *sqldb.Tx) error {
		if err := lockSome(ctx, tx, hashes); err != nil {
			return err
		}
		return change(s.newWriter(tx))
	})
}

// lockSome locks hashes by their first byte, because Postgres has room for only a few thousand locks.
func lockSome(ctx context.Context, tx *sqldb.Tx, hashes []prov.Hash) error {
	if err := tx.LockShared(ctx, storeLock); err != nil {
		return err
	}
	var names []string
	for _, hash := range hashes {
		if digits := hash.Hex(); len(digits) >= 2 {
			names = append(names, storeLock+":"+digits[:2])
		}
	}
	slices.Sort(names)
	for _, name := range slices.Compact(names) {
		if err := tx.Lock(ctx, name); err != nil {
			return err
		}
	}
	return nil
}

// Import implements [prov.Store].
func (s *Store) Import(ctx context.Context, change func(prov.Writer) error) error {
	return s.writeAll(ctx, func(w *writer) error {
		w.imported = true
		return change(w)
	})
}

// Remove implements [prov.Store].
func (s *Store) Remove(ctx context.Context, unusedSince map[prov.Hash]time.Time) ([]prov.Hash, error) {
	var removed []prov.Hash
	err := s.writeAll(ctx, func(w *writer) error {
		for hash, since := range unusedSince {
			items, err := w.tx.Exec(ctx, "DELETE FROM provcache.provcache_items WHERE verikey = $1 AND updated_at <= $2", string(hash), since)
			if err != nil {
				return err
			}
			proofs, err := w.tx.Exec(ctx, "DELETE FROM provcache.prov_proofs WHERE proof_root = $1 AND used_at <= $2", string(hash), since)
			if err != nil {
				return err
			}
			if items+proofs > 0 {
				removed = append(removed, hash)
				w.tx.Changed(string(hash))
			}
		}
		return nil
	})
	if err != nil {
		return nil, err
	}
	slices.Sort(removed)
	return removed, nil
}

// Touch implements [prov.Store].
func (s *Store) Touch(ctx context.Context, uses ...prov.Use) error {
	var hashes []prov.Hash
	for _, use := range uses {
		hashes = append(hashes, use.Key, use.Root)
	}
	return s.db.WriteIfIdle(ctx, func(tx *sqldb.Tx) error {
		if err := lockSome(ctx, tx, hashes); err != nil {
			return err
		}
		w := s.newWriter(tx)
		for _, use := range uses {
			if err := w.touchItem(ctx, use); err != nil {
				return err
			}
			if err := w.touchProof(ctx, use.Root); err != nil {
				return err
			}
		}
		return nil
	})
}
