package sqldb

import (
	"context"
	"database/sql/driver"
	"errors"
	"fmt"
)

// sqliteConn is what the SQLite driver's connections implement.
type sqliteConn interface {
	driver.Conn
	driver.ConnBeginTx
	driver.ConnPrepareContext
	driver.SessionResetter
	driver.Validator
}

type sqliteStatement interface {
	driver.Stmt
	driver.StmtExecContext
	driver.StmtQueryContext
}

// preparingConnector makes SQLite connections that rewrite and prepare each
// statement once, as pgx's do. Statements must therefore be a fixed set.
type preparingConnector struct{ driver.Connector }

func (c preparingConnector) Connect(ctx context.Context) (driver.Conn, error) {
	conn, err := c.Connector.Connect(ctx)
	if err != nil {
		return nil, err
	}
	full, ok := conn.(sqliteConn)
	if !ok {
		return nil, errors.Join(fmt.Errorf("unexpected connection type %T", conn), conn.Close())
	}
	return &preparingConn{sqliteConn: full, prepared: map[string]sqliteStatement{}}, nil
}

type preparingConn struct {
	sqliteConn
	prepared map[string]sqliteStatement
}

func (c *preparingConn) statement(ctx context.Context, query string) (sqliteStatement, error) {
	if statement, ok := c.prepared[query]; ok {
		return statement, nil
	}
	plain, err := c.PrepareContext(ctx, toSQLite().Replace(query))
	if err != nil {
		return nil, err
	}
	statement, ok := plain.(sqliteStatement)
	if !ok {
		return nil, errors.Join(fmt.Errorf("unexpected statement type %T", plain), plain.Close())
	}
	c.prepared[query] = statement
	return statement, nil
}

func (c *preparingConn) ExecContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Result, error) {
	statement, err := c.statement(ctx, query)
	if err != nil {
		return nil, err
	}
	return statement.ExecContext(ctx, args)
}

func (c *preparingConn) QueryContext(ctx context.Context, query string, args []driver.NamedValue) (driver.Rows, error) {
	statement, err := c.statement(ctx, query)
	if err != nil {
		return nil, err
	}
	return statement.QueryContext(ctx, args)
}

func (c *preparingConn) Close() error {
	for _, statement := range c.prepared {
		_ = statement.Close() // Its error is that of its last run, which was reported then.
	}
	return c.sqliteConn.Close()
}
