package sqldb

import (
	"context"
	"database/sql"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/fault"
)

// One statement inserts at most this many rows, and stops early past this many bytes.
const (
	rowsPerInsert  = 500
	bytesPerInsert = 8 << 20
)

// Copy fills a Postgres database with the rows of SQLite ones, all or nothing,
// and tells done of each table. The tables must be there already, and be empty.
func Copy(ctx context.Context, target *DB, sources []*DB, done func(table string, rows int64)) error {
	for _, source := range sources {
		if err := source.Check(ctx); err != nil {
			return err
		}
	}
	return target.Write(ctx, func(tx *Tx) error {
		if err := tx.Lock(ctx, "copy"); err != nil {
			return err
		}
		tx.ChangedAll()
		for _, source := range sources {
			if err := source.Read(ctx, func(from Querier) error { return tx.copyTables(ctx, from, done) }); err != nil {
				return err
			}
		}
		return nil
	})
}

// copyTables goes in the order of creation, in which a table follows those that it refers to.
func (tx *Tx) copyTables(ctx context.Context, from Querier, done func(string, int64)) error {
	names, err := Collect(ctx, from, Column[string], `SELECT name FROM sqlite_schema
		WHERE type = 'table' AND name NOT LIKE 'sqlite%' AND name NOT IN ('schema_versions', 'changes') ORDER BY rowid`)
	if err != nil {
		return err
	}
	for _, name := range names {
		into, err := tx.describe(ctx, name)
		if err != nil {
			return err
		}
		rows, err := tx.copyRows(ctx, from, into)
		if err != nil {
			return fmt.Errorf("copy %s: %w", into.name, err)
		}
		done(into.name, rows)
	}
	return nil
}

type table struct {
	name           string
	columns, types []string
}

// describe takes every name from Postgres, so that none from the SQLite file reaches a statement.
func (tx *Tx) describe(ctx context.Context, name string) (found table, err error) {
	for row, err := range tx.Rows(ctx, `SELECT table_schema || '.' || table_name, column_name, data_type FROM information_schema.columns
		WHERE table_schema IN ('larder', 'provcache') AND table_name = $1 ORDER BY ordinal_position`, name) {
		var column, kind string
		if err == nil {
			err = row.Scan(&found.name, &column, &kind)
		}
		if err != nil {
			return found, err
		}
		found.columns, found.types = append(found.columns, column), append(found.types, kind)
	}
	if found.name == "" {
		return found, fault.Incomplete.Errorf("%s has no table %q to copy into", tx.db, name)
	}
	used, err := Column[bool](tx.Row(ctx, "SELECT EXISTS (SELECT 1 FROM "+found.name+")"))
	if used {
		return found, fault.Invalid.Errorf("%s already has rows in %s, so nothing was copied", tx.db, found.name).WithHint("name an empty database")
	}
	return found, err
}

func (tx *Tx) copyRows(ctx context.Context, from Querier, into table) (rows int64, err error) {
	var cells []any
	size := 0
	for row, err := range from.Rows(ctx, "SELECT "+strings.Join(into.columns, ", ")+" FROM "+into.name) {
		if err != nil {
			return 0, err
		}
		first := len(cells)
		for _, kind := range into.types {
			cells = append(cells, newCell(kind))
		}
		if err := row.Scan(cells[first:]...); err != nil {
			return 0, err
		}
		rows, size = rows+1, size+blobBytes(cells[first:])
		if len(cells) == rowsPerInsert*len(into.types) || size > bytesPerInsert {
			if err := tx.insert(ctx, into, cells); err != nil {
				return 0, err
			}
			cells, size = nil, 0
		}
	}
	return rows, tx.insert(ctx, into, cells)
}

// blob is a BYTEA that is not NULL. SQLite's driver gives an empty one as nil.
type blob = []byte

func newCell(kind string) any {
	switch kind {
	case "integer", "bigint":
		return new(sql.Null[int64])
	case "boolean":
		return new(sql.Null[bool])
	case "timestamp with time zone":
		return new(sql.Null[time.Time])
	case "bytea":
		return new(blob)
	}
	return new(sql.Null[string])
}

func blobBytes(cells []any) (size int) {
	for _, cell := range cells {
		if data, ok := cell.(*blob); ok {
			size += len(*data)
		}
	}
	return size
}

func (tx *Tx) insert(ctx context.Context, into table, cells []any) error {
	if len(cells) == 0 {
		return nil
	}
	var values strings.Builder
	for i, cell := range cells {
		switch {
		case i == 0:
		case i%len(into.columns) == 0:
			values.WriteString("), (")
		default:
			values.WriteString(", ")
		}
		values.WriteString("$" + strconv.Itoa(i+1))
		if data, ok := cell.(*blob); ok && *data == nil {
			*data = blob{}
		}
	}
	_, err := tx.Exec(ctx, "INSERT INTO "+into.name+" ("+strings.Join(into.columns, ", ")+") VALUES ("+values.String()+")", cells...)
	return err
}
