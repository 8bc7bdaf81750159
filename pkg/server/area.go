package server

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/sqldb"
	"github.com/larder-cli/larder/pkg/server/internal/journal"
	"github.com/larder-cli/larder/pkg/server/internal/team"
)

// Area returns the server's part of the cache: its SQLite database and its
// journal. Garbage collection leaves both alone, as they hold what was acknowledged.
func Area(root *cache.Root) cache.Area { return area{root} }

type area struct{ root *cache.Root }

func (area) Name() string   { return areaName }
func (area) Dirs() []string { return []string{areaName} }

func (a area) Entries(context.Context) (entries []cache.Entry, err error) {
	add := func(kind, path string) {
		if info, err := os.Lstat(path); err == nil {
			entry := cache.FileEntry(kind, filepath.Base(path), path, info)
			entry.Retention = cache.Pinned
			entries = append(entries, entry)
		}
	}
	add("database", databasePath(a.root))
	segments, err := journal.Segments(journalDir(a.root))
	for _, path := range segments {
		add("journal", path)
	}
	return entries, err
}

// contents is what a database or a segment of the journal holds.
type contents struct {
	PrivateEntries  int64 `json:"privateEntries,omitempty"`
	SharedEntries   int64 `json:"sharedEntries,omitempty"`
	QueuedDecisions int   `json:"queuedDecisions,omitempty"`

	damaged []team.Ref
}

func (a area) Check(ctx context.Context, entry cache.Entry) (any, error) {
	held, err := a.read(ctx, entry.Path, entry.Path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, cache.ErrGone
	}
	if err == nil && len(held.damaged) > 0 {
		err = fmt.Errorf("entries of the team cache fail their checksums: %d, the first under %s", len(held.damaged), held.damaged[0].Key)
	}
	return held, err
}

// read reads all of the file at path as what belongs at original.
func (a area) read(ctx context.Context, path, original string) (held contents, err error) {
	if original != databasePath(a.root) {
		segment, err := journal.Read(path)
		return contents{QueuedDecisions: len(segment.Items)}, err
	}
	err = a.withTeam(ctx, path, func(db *sqldb.DB, store *team.SQL) error {
		if err := db.Check(ctx); err != nil {
			return err
		}
		private, shared, totalsErr := store.Totals(ctx)
		held = contents{PrivateEntries: private.Entries, SharedEntries: shared.Entries}
		held.damaged, err = store.Damaged(ctx)
		return errors.Join(totalsErr, err)
	})
	return held, err
}

func (a area) withTeam(ctx context.Context, path string, use func(*sqldb.DB, *team.SQL) error) error {
	db, err := sqldb.OpenSQLite(ctx, path, schemas()...)
	if err != nil {
		return err
	}
	return errors.Join(use(db, team.New(db, team.Options{Now: a.root.Now, Logger: a.root.Logger()})), db.Close())
}

// Repair drops damaged entries from a sound database, and sets aside any other, tokens and all.
func (a area) Repair(ctx context.Context, entry cache.Entry) error {
	held, err := a.read(ctx, entry.Path, entry.Path)
	switch {
	case errors.Is(err, cache.ErrMalformed):
		return fault.Incomplete.Wrap(err).WithHint("start the server, which commits what is sound in it and sets it aside")
	case errors.Is(err, sqldb.ErrDamaged) && sqldb.Quarantine(a.root, entry.Path, err):
		return nil
	case err != nil || len(held.damaged) == 0:
		return err
	}
	return a.withTeam(ctx, entry.Path, func(_ *sqldb.DB, store *team.SQL) error { return store.Remove(ctx, held.damaged) })
}

func (area) Remove(context.Context, []cache.Entry) ([]cache.Entry, error) { return nil, nil }

func (a area) Restore(ctx context.Context, file cache.Quarantined) error {
	if _, err := a.read(ctx, file.Path, file.Original); err != nil {
		return fault.Unverified.Wrap(err)
	}
	return file.PutBack()
}
