package provdb

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/provsql"
	"github.com/larder-cli/larder/pkg/internal/sqldb"
)

// The kinds of entry.
const (
	databaseKind   = "database"
	decisionKind   = "decision"
	evidenceKind   = "evidence"
	revocationKind = "revocation"
)

const (
	// decisionSize is about what a row and its indexes take, without a signature.
	decisionSize = 1500
	// orphanGrace is how long evidence may wait for its decision.
	orphanGrace = time.Hour
)

// Area returns the decisions' part of the cache. Revocations are never collected.
func Area(root *cache.Root) cache.Area { return &area{root: root} }

type area struct {
	root   *cache.Root
	checks readAhead
}

func (*area) Name() string   { return provsql.Dir }
func (*area) Dirs() []string { return []string{provsql.Dir} }

func (a *area) with(ctx context.Context, path string, use func(*provsql.Store) error) error {
	db, err := sqldb.OpenSQLite(ctx, path, provsql.Schema())
	if err != nil {
		return err
	}
	return errors.Join(use(provsql.New(db, a.root.Now)), db.Close())
}

func (a *area) Entries(ctx context.Context) ([]cache.Entry, error) {
	path := provsql.Path(a.root)
	info, err := os.Lstat(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	} else if err != nil {
		return nil, err
	}
	var rows []cache.Entry
	if err := a.with(ctx, path, func(store *provsql.Store) error {
		rows, err = listRows(ctx, store, a.root.Now())
		return err
	}); err != nil {
		rows = nil // Check says what is wrong with the database.
	}
	a.checks.expect(rows)

	database := cache.FileEntry(databaseKind, filepath.Base(path), path, info)
	database.Retention = cache.Pinned
	for _, row := range rows {
		database.Size = max(0, database.Size-row.Size)
	}
	return append(rows, database), ctx.Err()
}

func listRows(ctx context.Context, store prov.Reader, now time.Time) (rows []cache.Entry, err error) {
	records, recordsErr := store.List(ctx, prov.Filter{Damaged: func(key prov.Hash) {
		rows = append(rows, cache.Entry{Key: string(key), Kind: decisionKind, Size: decisionSize, Retention: cache.Evictable})
	}})
	for _, record := range records {
		entry := cache.Entry{
			Key: string(record.Decision.VeriKey), Kind: decisionKind, Size: decisionSize,
			Stored: record.Decision.CreatedAt, LastUsed: record.UpdatedAt, Freshness: "fresh", Retention: cache.Evictable,
		}
		if status := record.Status(now); status != prov.StatusLive && status != prov.StatusUntrusted {
			entry.Freshness = "expired"
		}
		if record.Origin.IsImported() {
			entry.Retention = cache.Imported
		}
		rows = append(rows, entry)
	}
	proofs, proofsErr := store.Proofs(ctx)
	for _, proof := range proofs {
		entry := cache.Entry{Key: string(proof.Root), Kind: evidenceKind, Size: proof.Size, Stored: proof.CreatedAt, LastUsed: proof.UsedAt, Retention: cache.Evictable}
		switch {
		case proof.Imported:
			entry.Retention = cache.Imported
		case proof.Decisions == 0 && now.Sub(proof.UsedAt) > orphanGrace:
			entry.Retention = cache.Superseded
		}
		rows = append(rows, entry)
	}
	trail, trailErr := store.Revocations(ctx)
	for _, revocation := range trail {
		if !revocation.Automatic {
			rows = append(rows, cache.Entry{Key: revocation.ID, Kind: revocationKind, Stored: revocation.CreatedAt, Retention: cache.Pinned})
		}
	}
	return rows, errors.Join(recordsErr, proofsErr, trailErr)
}

func (a *area) Repair(ctx context.Context, entry cache.Entry) error {
	path := provsql.Path(a.root)
	if entry.Kind != databaseKind {
		err := a.with(ctx, path, func(store *provsql.Store) error { return store.DropDamaged(ctx, prov.Hash(entry.Key)) })
		if !errors.Is(err, sqldb.ErrDamaged) {
			return err
		}
	}
	_, err := a.checkDatabase(ctx, path)
	if !errors.Is(err, sqldb.ErrDamaged) {
		return err
	}
	kept, err := provsql.Rebuild(ctx, a.root, err)
	if err == nil {
		a.root.Logger().Warn(fmt.Sprintf("the decisions start anew, with the revocations that could be read (%d); compare `larder prov revocations` with your records", kept))
	}
	return err
}

func (a *area) Remove(ctx context.Context, entries []cache.Entry) (removed []cache.Entry, err error) {
	unusedSince := map[prov.Hash]time.Time{}
	for _, entry := range entries {
		if entry.Kind == decisionKind || entry.Kind == evidenceKind {
			unusedSince[prov.Hash(entry.Key)] = entry.LastUsed
		}
	}
	if len(unusedSince) == 0 {
		return nil, nil
	}
	err = a.with(ctx, provsql.Path(a.root), func(store *provsql.Store) error {
		gone, err := store.Remove(ctx, unusedSince)
		if err != nil {
			return err
		}
		for _, entry := range entries {
			if _, went := slices.BinarySearch(gone, prov.Hash(entry.Key)); went {
				removed = append(removed, entry)
			}
		}
		return store.DB().Shrink(ctx)
	})
	return removed, err
}

func (a *area) Restore(ctx context.Context, file cache.Quarantined) error {
	if file.Original != provsql.Path(a.root) {
		return fault.Unverified.Errorf("%s is no database of decisions", file.Original)
	}
	held, err := a.checkDatabase(ctx, file.Path)
	if err != nil {
		return fault.Unverified.Wrap(err)
	}
	if held.Revocations > 0 {
		if err := provsql.MarkRevocations(a.root); err != nil {
			return err
		}
	}
	return file.PutBack()
}
