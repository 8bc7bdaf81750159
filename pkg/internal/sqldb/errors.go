package sqldb

import (
	"context"
	"errors"
	"io/fs"
	"strings"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"github.com/larder-cli/larder/pkg/fault"
)

var (
	// ErrDamaged marks a SQLite file that is not, or no longer, a sound database.
	ErrDamaged = errors.New("the database is damaged")
	// ErrNewer marks a database that a later release has migrated.
	ErrNewer = errors.New("the database is from a newer larder")
	// ErrUnavailable marks a failure of the engine, after which the same call may succeed.
	ErrUnavailable = errors.New("the database is unavailable")
)

// explain names the database in a driver's error, and adds the next step.
func (db *DB) explain(err error) error {
	switch {
	case err == nil, errors.Is(err, context.Canceled):
		return err
	case db.IsPostgres():
		return explainPostgres(db.name, err)
	}
	switch sqliteCode(err) {
	case sqlite3.SQLITE_CORRUPT, sqlite3.SQLITE_NOTADB:
		return damaged(db.name, err)
	case sqlite3.SQLITE_READONLY, sqlite3.SQLITE_PERM:
		return readOnly(db.name, err)
	case sqlite3.SQLITE_FULL, sqlite3.SQLITE_IOERR:
		return fault.Incomplete.Errorf("%w: %s: %w", ErrUnavailable, db.name, err).
			WithHint("if the disk is full, free some space, for instance with `larder cache gc`")
	case sqlite3.SQLITE_BUSY:
		return fault.Incomplete.Errorf("%w: %s: %w", ErrUnavailable, db.name, err).
			WithHint("another process has been writing for a long time; try again when it is done")
	}
	if showsDamage(err) {
		return damaged(db.name, err)
	}
	return fault.Incomplete.Errorf("%s: %w", db.name, err)
}

// showsDamage recognizes what a changed byte in a table's definition or in a
// row's header leads to. The drivers give these errors no code of their own.
func showsDamage(err error) bool {
	for _, sign := range []string{"no such table", "no such column", "has no column named", "unsupported file format", "Scan error on column"} {
		if strings.Contains(err.Error(), sign) {
			return true
		}
	}
	return false
}

func sqliteCode(err error) int {
	if sqliteErr, ok := errors.AsType[*sqlite.Error](err); ok {
		return sqliteErr.Code() & 0xff
	}
	return sqlite3.SQLITE_OK
}

func damaged(path string, cause error) error {
	return fault.Incomplete.Errorf("%w: %s: %w", ErrDamaged, path, cause).
		WithHint("restore it from a backup, or set it aside with `larder cache verify --repair`")
}

// readOnly wraps fs.ErrPermission, which is what cache.IsReadOnly looks for.
func readOnly(path string, cause error) error {
	return fault.Incomplete.Errorf("the cache is read-only: %s: %w (%w)", path, fs.ErrPermission, cause).
		WithHint("pass --cache-dir with a directory that you can write to")
}
