package sqldb

import (
	"context"
	"errors"

	sqlite3 "modernc.org/sqlite/lib"
)

// WriteIfIdle is [DB.Write] for a reader's notes, such as the time of a use. On
// SQLite it drops the change if the file is read-only or another process keeps
// writing, and does not wait for the disk.
func (db *DB) WriteIfIdle(ctx context.Context, change func(*Tx) error) error {
	if db.IsPostgres() {
		return db.Write(ctx, change)
	}
	if db.IsReadOnly() {
		return nil
	}
	select {
	case db.writer <- struct{}{}:
		defer func() { <-db.writer }()
	case <-ctx.Done():
		return ctx.Err()
	}
	conn, err := db.pool.Conn(ctx)
	if err != nil {
		return db.explain(err)
	}
	defer conn.Close() //nolint:errcheck // It only goes back to the pool.

	// Cancellation must not leave the connection with these settings, or in a transaction.
	ctx = context.WithoutCancel(ctx)
	tx := &Tx{session: session{db: db, runner: conn}}
	exec := func(script string) error {
		_, err := tx.Exec(ctx, script)
		return err
	}
	err = exec("PRAGMA busy_timeout = 20; PRAGMA synchronous = NORMAL; BEGIN IMMEDIATE")
	if err == nil {
		if err = change(tx); err == nil {
			err = tx.recordChanges(ctx)
		}
		if err == nil {
			err = exec("COMMIT")
		}
		if err != nil {
			_ = exec("ROLLBACK") // SQLite may have done so itself.
		}
	}
	if code := sqliteCode(err); code == sqlite3.SQLITE_BUSY || code == sqlite3.SQLITE_READONLY {
		err = nil
	}
	return errors.Join(err, exec("PRAGMA busy_timeout = 60000; PRAGMA synchronous = FULL"))
}
