package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"runtime"
	"strings"

	"modernc.org/sqlite"
	sqlite3 "modernc.org/sqlite/lib"

	"github.com/larder-cli/larder/pkg/cache"
)

const sqliteParameters = "_txlock=immediate&_time_integer_format=unix_micro&_inttotime=1" +
	"&_pragma=busy_timeout(60000)&_pragma=foreign_keys(1)&_pragma=synchronous(FULL)&_pragma=journal_size_limit(67108864)"

// CreateSQLite is [OpenSQLite] for a writer: it makes the file if there is none.
func CreateSQLite(ctx context.Context, root *cache.Root, path string, schemas ...Schema) (*DB, error) {
	db, err := OpenSQLite(ctx, path, schemas...)
	if !errors.Is(err, fs.ErrNotExist) {
		return db, err
	}
	if err := createSQLite(ctx, root, path, schemas); err != nil {
		return nil, err
	}
	return OpenSQLite(ctx, path, schemas...)
}

// OpenSQLite opens the file at path and migrates it to the schemas. Where it
// cannot be written, it is opened for reading. The error is fs.ErrNotExist if
// there is no file, and may be [ErrDamaged] or [ErrNewer].
func OpenSQLite(ctx context.Context, path string, schemas ...Schema) (*DB, error) {
	// Opening the file here, if only to look, would drop this process's locks on it.
	info, err := os.Stat(path)
	if err != nil {
		return nil, err
	}
	if !info.Mode().IsRegular() || info.Size() == 0 {
		return nil, damaged(path, errors.New("it is empty, or no regular file"))
	}
	db, err := openMigrated(ctx, path, "mode=rw", nil, schemas)
	switch sqliteCode(err) {
	case sqlite3.SQLITE_CANTOPEN, sqlite3.SQLITE_READONLY:
		return openUnwritable(ctx, path, readOnly(path, errors.New("its log cannot be made")), schemas)
	case sqlite3.SQLITE_IOERR, sqlite3.SQLITE_FULL:
		return openUnwritable(ctx, path, err, schemas)
	}
	return db, err
}

// openUnwritable reads a database beside which SQLite cannot make its shared-memory file.
func openUnwritable(ctx context.Context, path string, why error, schemas []Schema) (*DB, error) {
	if log, err := os.Stat(path + "-wal"); err != nil || log.Size() == 0 {
		return openMigrated(ctx, path, "immutable=1", why, schemas)
	}
	// The log holds commits. Without locks, SQLite indexes it in private memory.
	vfs := "unix-none"
	if runtime.GOOS == "windows" {
		vfs = "win32-none"
	}
	return openMigrated(ctx, path, "mode=ro&vfs="+vfs+"&_pragma=locking_mode(EXCLUSIVE)", why, schemas)
}

func openMigrated(ctx context.Context, path, mode string, readOnly error, schemas []Schema) (*DB, error) {
	db, err := connectSQLite(path, mode)
	if err != nil {
		return nil, err
	}
	db.readOnly = readOnly
	if err := db.Migrate(ctx, schemas...); err != nil {
		_ = db.Close()
		return nil, err
	}
	return db, nil
}

func connectSQLite(path, mode string) (*DB, error) {
	absolute, err := filepath.Abs(path)
	if err != nil {
		return nil, err
	}
	address := url.URL{Scheme: "file", Path: "/" + strings.TrimPrefix(filepath.ToSlash(absolute), "/"), RawQuery: mode + "&" + sqliteParameters}
	connector, err := sqlite.NewConnector(address.String())
	if err != nil {
		return nil, fmt.Errorf("open %s: %w", path, err)
	}
	pool := sql.OpenDB(preparingConnector{connector})
	connections := max(8, 2*runtime.GOMAXPROCS(0))
	pool.SetMaxOpenConns(connections)
	pool.SetMaxIdleConns(connections)
	db := newDB(pool, path)
	db.writer = make(chan struct{}, 1)
	return db, nil
}

// createSQLite builds the database aside and renames it into place. A file
// without its tables is therefore damaged, and never taken for a new one.
func createSQLite(ctx context.Context, root *cache.Root, path string, schemas []Schema) error {
	lock, err := root.Lock(ctx, path)
	if err != nil {
		return err
	}
	defer lock.Unlock()
	if _, err := os.Stat(path); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	setAsideLog(root, path, errors.New("its database is gone"))
	file, err := root.Create(path)
	if err != nil {
		return err
	}
	defer file.Discard()
	db, err := connectSQLite(file.Name(), "mode=rw&_pragma=journal_mode(OFF)&_pragma=auto_vacuum(INCREMENTAL)")
	if err != nil {
		return err
	}
	db.name = path
	err = db.Write(ctx, func(tx *Tx) error { return tx.migrate(ctx, nil, withOwn(schemas)) })
	if err == nil {
		_, err = db.pool.ExecContext(ctx, "PRAGMA journal_mode = WAL")
		err = db.explain(err)
	}
	if err := errors.Join(err, db.Close()); err != nil {
		return err
	}
	return file.Commit()
}

// Quarantine sets a damaged SQLite database aside, with its log, and reports whether it did.
func Quarantine(root *cache.Root, path string, cause error) bool {
	if !root.Quarantine(path, nil, cache.Corrupt, cause) {
		return false
	}
	setAsideLog(root, path, cause)
	return true
}

// setAsideLog keeps one database's log from being applied to the next of that name.
func setAsideLog(root *cache.Root, path string, cause error) {
	if log, err := os.Stat(path + "-wal"); err == nil && log.Size() > 0 {
		root.Quarantine(path+"-wal", nil, cache.Corrupt, cause)
	}
	_ = os.Remove(path + "-shm") // It is only an index of the log.
}

// Check reads a whole SQLite file, and returns [ErrDamaged] if its structure is not sound.
func (db *DB) Check(ctx context.Context) error {
	if db.IsPostgres() {
		return nil
	}
	finding, err := Column[string](db.Row(ctx, "PRAGMA integrity_check(1)"))
	if err == nil && finding != "ok" {
		return damaged(db.name, errors.New(finding))
	}
	return err
}

// Shrink gives the room of deleted rows back to the file system. Postgres does that by itself.
func (db *DB) Shrink(ctx context.Context) error {
	if db.IsPostgres() {
		return nil
	}
	return db.Write(ctx, func(tx *Tx) error {
		_, err := tx.Exec(ctx, "PRAGMA incremental_vacuum")
		return err
	})
}
