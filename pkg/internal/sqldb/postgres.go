package sqldb

import (
	"context"
	"errors"
	"fmt"
	"net"
	"strconv"
	"strings"
	"time"

	"github.com/jackc/pgx/v5"
	"github.com/jackc/pgx/v5/pgconn"
	"github.com/jackc/pgx/v5/pgtype"
	"github.com/jackc/pgx/v5/stdlib"

	"github.com/larder-cli/larder/pkg/fault"
)

const (
	// postgresConnections lets five replicas fit Postgres's default of 100.
	postgresConnections = 16
	postgresDialTimeout = 3 * time.Second

	// A commit must be on disk when it is acknowledged, and a replica that
	// freezes must not hold its locks for ever.
	postgresSession = `SELECT set_config('idle_in_transaction_session_timeout', '30s', false),
		CASE current_setting('synchronous_commit') WHEN 'off' THEN set_config('synchronous_commit', 'on', false) END`
)

// OpenPostgres connects to the database at a postgres:// URL and migrates it to the schemas.
func OpenPostgres(ctx context.Context, url string, schemas ...Schema) (*DB, error) {
	config, err := pgx.ParseConfig(url)
	if err != nil || !strings.HasPrefix(url, "postgres://") && !strings.HasPrefix(url, "postgresql://") {
		// The driver's error quotes the URL, and cannot always find the password in a malformed one.
		return nil, fault.Invalid.Errorf("the database's URL is not valid, or names a file that cannot be read").
			WithHint("write it as postgres://USER:PASSWORD@HOST:PORT/DATABASE, with special characters percent-encoded")
	}
	if config.ConnectTimeout == 0 {
		config.ConnectTimeout = postgresDialTimeout
	}
	pool := stdlib.OpenDB(*config, stdlib.OptionAfterConnect(preparePostgres))
	pool.SetMaxOpenConns(postgresConnections)
	pool.SetMaxIdleConns(postgresConnections)
	address := net.JoinHostPort(config.Host, strconv.Itoa(int(config.Port)))
	db := newDB(pool, fmt.Sprintf("postgres://%s/%s", address, config.Database))
	if err := db.Migrate(ctx, schemas...); err != nil {
		_ = pool.Close()
		return nil, err
	}
	return db, nil
}

func preparePostgres(ctx context.Context, conn *pgx.Conn) error {
	conn.TypeMap().RegisterType(&pgtype.Type{
		Name: "timestamptz", OID: pgtype.TimestamptzOID, Codec: &pgtype.TimestamptzCodec{ScanLocation: time.UTC},
	})
	_, err := conn.Exec(ctx, postgresSession)
	return err
}

func postgresCode(err error) string {
	if refusal, ok := errors.AsType[*pgconn.PgError](err); ok {
		return refusal.Code
	}
	return ""
}

func explainPostgres(name string, err error) error {
	code := postgresCode(err)
	switch {
	case strings.HasPrefix(code, "28"), code == "3D000", code == "42501":
		return fault.Invalid.Errorf("%s: %w", name, err).
			WithHint("the URL must name a database that exists, and a user who may create schemas in it")
	case strings.HasPrefix(code, "22"), strings.HasPrefix(code, "23"), strings.HasPrefix(code, "42"), strings.HasPrefix(code, "54"):
		return fault.Incomplete.Errorf("%s: %w", name, err) // The statement or its data is at fault.
	}
	return fault.Incomplete.Errorf("%w: %s: %w", ErrUnavailable, name, err).
		WithHint("check that Postgres is running and can be reached")
}
