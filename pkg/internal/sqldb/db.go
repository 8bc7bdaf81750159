// Package sqldb lets a store be written once for SQLite and Postgres.
//
// Statements are written for Postgres, with $1 placeholders and tables named
// provcache.x or larder.x. For SQLite they are rewritten as dialect.go lists.
// Both engines prepare a statement once for each connection, keep times to the
// microsecond in UTC, and sync a commit before they report it.
package sqldb

import (
	"context"
	"database/sql"
	"errors"
	"iter"
	"sync"
)

// Querier runs statements. A [DB] and a [Tx] are both one.
type Querier interface {
	// Row runs a query for one row. Its Scan returns [ErrNoRows] if there is none.
	Row(ctx context.Context, query string, args ...any) Row
	// Rows runs a query. Inside a transaction, finish the loop before the next statement.
	Rows(ctx context.Context, query string, args ...any) iter.Seq2[Row, error]
}

// Row is one row of a result.
type Row interface {
	Scan(dest ...any) error
}

// ErrNoRows says that a query for one row found none.
var ErrNoRows = sql.ErrNoRows

// DB is an open database. It is safe for concurrent use.
type DB struct {
	session
	pool *sql.DB
	// name is the file, or the URL without its password.
	name string
	// writer queues SQLite's writers of this process, which would otherwise poll.
	// It is nil for Postgres.
	writer chan struct{}
	// readOnly says why a SQLite file cannot be written, if it cannot.
	readOnly error
	watcher  func() *Watcher
}

func newDB(pool *sql.DB, name string) *DB {
	db := &DB{pool: pool, name: name}
	db.session = session{db: db, runner: pool}
	db.watcher = sync.OnceValue(func() *Watcher { return &Watcher{db: db} })
	return db
}

// IsPostgres reports which engine db is.
func (db *DB) IsPostgres() bool { return db.writer == nil }

// IsReadOnly reports whether every write will fail, so that optional ones can be skipped.
func (db *DB) IsReadOnly() bool { return db.readOnly != nil }

// String names the database, without any password.
func (db *DB) String() string { return db.name }

// Close closes every connection.
func (db *DB) Close() error { return db.explain(db.pool.Close()) }

type runner interface {
	ExecContext(ctx context.Context, query string, args ...any) (sql.Result, error)
	QueryContext(ctx context.Context, query string, args ...any) (*sql.Rows, error)
	QueryRowContext(ctx context.Context, query string, args ...any) *sql.Row
}

// session is what a DB and a Tx have in common.
type session struct {
	db     *DB
	runner runner
}

// Row implements [Querier].
func (s session) Row(ctx context.Context, query string, args ...any) Row {
	return explainedRow{db: s.db, row: s.runner.QueryRowContext(ctx, query, args...)}
}

// Rows implements [Querier].
func (s session) Rows(ctx context.Context, query string, args ...any) iter.Seq2[Row, error] {
	return func(yield func(Row, error) bool) {
		rows, err := s.runner.QueryContext(ctx, query, args...)
		if err != nil {
			yield(nil, s.db.explain(err))
			return
		}
		defer rows.Close()
		var row Row = explainedRow{db: s.db, row: rows}
		for rows.Next() {
			if !yield(row, nil) {
				return
			}
		}
		if err := rows.Err(); err != nil {
			yield(nil, s.db.explain(err))
		}
	}
}

type explainedRow struct {
	db  *DB
	row Row
}

func (r explainedRow) Scan(dest ...any) error {
	err := r.row.Scan(dest...)
	if errors.Is(err, ErrNoRows) {
		return ErrNoRows
	}
	return r.db.explain(err)
}

// Collect runs a query and returns what scan makes of each row. The result is never nil.
func Collect[T any](ctx context.Context, q Querier, scan func(Row) (T, error), query string, args ...any) ([]T, error) {
	all := []T{}
	for row, err := range q.Rows(ctx, query, args...) {
		if err != nil {
			return nil, err
		}
		item, err := scan(row)
		if err != nil {
			return nil, err
		}
		all = append(all, item)
	}
	return all, nil
}

// Column scans a row of one column.
func Column[T any](row Row) (value T, err error) {
	err = row.Scan(&value)
	return value, err
}
