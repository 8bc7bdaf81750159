package sqldb

import (
	"context"
	"fmt"

	"github.com/larder-cli/larder/pkg/fault"
)

// Schema is the tables of one component.
type Schema struct {
	Name string
	// Steps are scripts. A database is at version n once the first n have run,
	// so a released step is never edited.
	Steps []string
}

const undefinedTable = "42P01"

// withOwn puts this package's tables before a caller's.
func withOwn(schemas []Schema) []Schema {
	return append([]Schema{{Name: "sqldb", Steps: []string{`
		CREATE SCHEMA IF NOT EXISTS larder;
		CREATE TABLE larder.schema_versions (component TEXT PRIMARY KEY, version INTEGER NOT NULL) /*sqlite WITHOUT ROWID sqlite*/;
		CREATE TABLE larder.changes (bucket INTEGER PRIMARY KEY, mark BIGINT NOT NULL);
		CREATE INDEX changes_by_mark ON larder.changes (mark)`,
	}}}, schemas...)
}

// Migrate brings the database up to the schemas, all or nothing. Processes may
// race on it. With nothing to do it is one query, and takes no lock.
func (db *DB) Migrate(ctx context.Context, schemas ...Schema) error {
	schemas = withOwn(schemas)
	versions, err := readVersions(ctx, db)
	if err != nil && postgresCode(err) != undefinedTable {
		return err
	}
	if behind, err := db.isBehind(versions, schemas); err != nil || !behind {
		return err
	}
	return db.Write(ctx, func(tx *Tx) error {
		versions, err := tx.lockVersions(ctx)
		if err != nil {
			return err
		}
		if _, err := db.isBehind(versions, schemas); err != nil {
			return err
		}
		return tx.migrate(ctx, versions, schemas)
	})
}

func (tx *Tx) lockVersions(ctx context.Context) (map[string]int, error) {
	if err := tx.Lock(ctx, "migrate"); err != nil {
		return nil, err
	}
	if tx.db.IsPostgres() {
		// A query on a missing table would end the transaction.
		exists, err := Column[bool](tx.Row(ctx,
			"SELECT EXISTS (SELECT 1 FROM pg_tables WHERE schemaname = 'larder' AND tablename = 'schema_versions')"))
		if err != nil || !exists {
			return nil, err
		}
	}
	return readVersions(ctx, tx)
}

func readVersions(ctx context.Context, q Querier) (map[string]int, error) {
	versions := map[string]int{}
	for row, err := range q.Rows(ctx, "SELECT component, version FROM larder.schema_versions") {
		if err != nil {
			return nil, err
		}
		var component string
		var version int
		if err := row.Scan(&component, &version); err != nil {
			return nil, err
		}
		versions[component] = version
	}
	return versions, nil
}

func (db *DB) isBehind(versions map[string]int, schemas []Schema) (bool, error) {
	behind := false
	for _, schema := range schemas {
		switch version := versions[schema.Name]; {
		case version < 0:
			return false, damaged(db.name, fmt.Errorf("%s is at version %d", schema.Name, version))
		case version > len(schema.Steps):
			return false, fault.Incomplete.Errorf("%w: %s has version %d of the %s tables, and this release knows %d",
				ErrNewer, db.name, version, schema.Name, len(schema.Steps)).WithHint("upgrade larder")
		case version < len(schema.Steps):
			behind = true
		}
	}
	return behind, nil
}

func (tx *Tx) migrate(ctx context.Context, versions map[string]int, schemas []Schema) error {
	for _, schema := range schemas {
		for version := versions[schema.Name]; version < len(schema.Steps); version++ {
			if _, err := tx.Exec(ctx, schema.Steps[version]); err != nil {
				return fmt.Errorf("migrate %s to version %d: %w", schema.Name, version+1, err)
			}
		}
		if _, err := tx.Exec(ctx, `INSERT INTO larder.schema_versions (component, version) VALUES ($1, $2)
			ON CONFLICT (component) DO UPDATE SET version = excluded.version`, schema.Name, len(schema.Steps)); err != nil {
			return err
		}
	}
	return nil
}
