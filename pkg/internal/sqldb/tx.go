package sqldb

import (
	"context"
	"database/sql"
)

// Tx is a transaction.
type Tx struct {
	session
	changed map[int]struct{}
}

// Write runs change in a transaction, which it commits durably unless change fails.
//
// SQLite runs one writer at a time. Postgres runs many, each statement seeing
// what was committed before it: call [Tx.Lock] before reading what a write depends on.
func (db *DB) Write(ctx context.Context, change func(*Tx) error) error {
	if db.readOnly != nil {
		return db.readOnly
	}
	if db.writer != nil {
		select {
		case db.writer <- struct{}{}:
			defer func() { <-db.writer }()
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	var options *sql.TxOptions
	if db.IsPostgres() {
		options = &sql.TxOptions{Isolation: sql.LevelReadCommitted} // Whatever the server's default is.
	}
	return db.transact(ctx, options, func(tx *Tx) error {
		if err := change(tx); err != nil {
			return err
		}
		return tx.recordChanges(ctx)
	})
}

// Read runs several queries on one snapshot. It waits for no writer.
func (db *DB) Read(ctx context.Context, read func(Querier) error) error {
	options := &sql.TxOptions{ReadOnly: true}
	if db.IsPostgres() {
		options.Isolation = sql.LevelRepeatableRead
	}
	return db.transact(ctx, options, func(tx *Tx) error { return read(tx) })
}

func (db *DB) transact(ctx context.Context, options *sql.TxOptions, body func(*Tx) error) error {
	inner, err := db.pool.BeginTx(ctx, options)
	if err != nil {
		return db.explain(err)
	}
	defer func() { _ = inner.Rollback() }() // After a commit there is nothing to roll back.
	if err := body(&Tx{session: session{db: db, runner: inner}}); err != nil {
		return err
	}
	return db.explain(inner.Commit())
}

// Exec runs a statement and returns how many rows it changed.
func (tx *Tx) Exec(ctx context.Context, statement string, args ...any) (int64, error) {
	result, err := tx.runner.ExecContext(ctx, statement, args...)
	if err != nil {
		return 0, tx.db.explain(err)
	}
	return result.RowsAffected()
}

// Lock holds the named lock, across all processes, until the transaction ends.
// Take several in one fixed order.
func (tx *Tx) Lock(ctx context.Context, name string) error {
	return tx.advise(ctx, "SELECT pg_advisory_xact_lock(hashtextextended($1, 0))", name)
}

// LockShared is [Tx.Lock] for transactions that may run beside each other,
// but not beside one that holds the lock alone.
func (tx *Tx) LockShared(ctx context.Context, name string) error {
	return tx.advise(ctx, "SELECT pg_advisory_xact_lock_shared(hashtextextended($1, 0))", name)
}

func (tx *Tx) advise(ctx context.Context, statement, name string) error {
	if !tx.db.IsPostgres() {
		return nil // The transaction already excludes every other writer.
	}
	_, err := tx.Exec(ctx, statement, "larder:"+name)
	return err
}
