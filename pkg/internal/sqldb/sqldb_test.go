package sqldb_test

import (
	"errors"
	"io/fs"
	"os"
	"strings"
	"testing"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/larder-cli/larder/internal/testkit"
	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/internal/sqldb"
	"github.com/larder-cli/larder/pkg/internal/sqldb/sqltest"
)

var things = sqldb.Schema{Name: "things", Steps: []string{
	`CREATE TABLE larder.things (name TEXT COLLATE "C" PRIMARY KEY, amount BIGINT NOT NULL);
	INSERT INTO larder.things VALUES ('counter', 0)`,
	`CREATE TABLE larder.kinds (id UUID PRIMARY KEY, at TIMESTAMPTZ, data BYTEA, seed JSONB, flag BOOLEAN)`,
}}

func check(t *testing.T, err error) {
	t.Helper()
	if err != nil {
		t.Fatal(err)
	}
}

func counter(t *testing.T, q sqldb.Querier) int {
	t.Helper()
	amount, err := sqldb.Column[int](q.Row(t.Context(), "SELECT amount FROM larder.things"))
	check(t, err)
	return amount
}

func increment(t *testing.T, tx *sqldb.Tx) error {
	if err := tx.Lock(t.Context(), "counter"); err != nil {
		return err
	}
	amount, err := sqldb.Column[int](tx.Row(t.Context(), "SELECT amount FROM larder.things"))
	if err == nil {
		_, err = tx.Exec(t.Context(), "UPDATE larder.things SET amount = $1", amount+1)
	}
	return err
}

func TestEngines(t *testing.T) {
	sqltest.Engines(t, func(t *testing.T, create func(*testing.T) sqltest.Database) {
		for name, test := range map[string]func(*testing.T, sqltest.Database){
			"values come back as they went in":   testValues,
			"a locked read and write is exact":   testLocking,
			"a reader waits for no writer":       testReader,
			"a newer version is refused":         testNewer,
			"a watcher sees another's changes":   testWatcher,
			"a failed migration changes nothing": testFailedMigration,
		} {
			t.Run(name, func(t *testing.T) { test(t, create(t)) })
		}
	})
}

func testValues(t *testing.T, open sqltest.Database) {
	db := open(things)
	at, id := time.Date(2025, 12, 24, 12, 0, 0, 123456000, time.UTC), "6ba7b810-9dad-11d1-80b4-00c04fd430c8"
	check(t, db.Write(t.Context(), func(tx *sqldb.Tx) error {
		_, err := tx.Exec(t.Context(), "INSERT INTO larder.kinds VALUES ($1, $3, $2, $4, $5)", id, []byte{0, 255}, at, `[1]`, true)
		return err
	}))
	var gotID, seed string
	var gotAt time.Time
	var data []byte
	var flag bool
	check(t, db.Row(t.Context(), "SELECT * FROM larder.kinds WHERE at < $1", at.Add(time.Microsecond)).Scan(&gotID, &gotAt, &data, &seed, &flag))
	if gotID != id || !gotAt.Equal(at) || gotAt.Location() != time.UTC || string(data) != "\x00\xff" || seed != "[1]" || !flag {
		t.Errorf("got %v %v %v %v %v", gotID, gotAt, data, seed, flag)
	}
}

func testLocking(t *testing.T, open sqltest.Database) {
	handles := []*sqldb.DB{open(things), open(things)}
	var group errgroup.Group
	for i := range 20 {
		group.Go(func() error {
			return handles[i%2].Write(t.Context(), func(tx *sqldb.Tx) error { return increment(t, tx) })
		})
	}
	check(t, group.Wait())
	if got := counter(t, handles[0]); got != 20 {
		t.Errorf("the counter is %d, want 20", got)
	}
}

func testReader(t *testing.T, open sqltest.Database) {
	check(t, open(things).Write(t.Context(), func(tx *sqldb.Tx) error {
		check(t, increment(t, tx))
		return open(things).Read(t.Context(), func(q sqldb.Querier) error {
			if got := counter(t, q); got != 0 {
				t.Errorf("read %d, which is not committed", got)
			}
			return nil
		})
	}))
}

func testNewer(t *testing.T, open sqltest.Database) {
	older := sqldb.Schema{Name: things.Name, Steps: things.Steps[:1]}
	db := open(older)
	open(things)
	if err := db.Migrate(t.Context(), older); !errors.Is(err, sqldb.ErrNewer) {
		t.Errorf("got %v, want ErrNewer", err)
	}
}

func testFailedMigration(t *testing.T, open sqltest.Database) {
	db := open()
	if db.Migrate(t.Context(), sqldb.Schema{Name: things.Name, Steps: []string{things.Steps[0], "NONSENSE"}}) == nil {
		t.Fatal("a bad step passed")
	}
	check(t, db.Migrate(t.Context(), things))
}

func testWatcher(t *testing.T, open sqltest.Database) {
	watcher, writer := open().Watcher(), open()
	for _, step := range []struct {
		change         func(*sqldb.Tx)
		holdsA, holdsB bool
	}{
		{func(*sqldb.Tx) {}, true, true},
		{func(tx *sqldb.Tx) { tx.Changed("a") }, false, true},
		{(*sqldb.Tx).ChangedAll, false, false},
		{func(tx *sqldb.Tx) { tx.Changed("b") }, true, false},
	} {
		mark, err := watcher.Sync()
		check(t, err)
		check(t, writer.Write(t.Context(), func(tx *sqldb.Tx) error { step.change(tx); return nil }))
		_, err = watcher.Sync()
		check(t, err)
		if a, b := watcher.Holds("a", mark), watcher.Holds("b", mark); a != step.holdsA || b != step.holdsB {
			t.Errorf("a holds: %t, b holds: %t; want %t, %t", a, b, step.holdsA, step.holdsB)
		}
	}
}

func TestFirstOpensRace(t *testing.T) {
	race := func(t *testing.T, open func() (*sqldb.DB, error)) {
		var group errgroup.Group
		for range 6 {
			group.Go(func() error {
				db, err := open()
				if err != nil {
					return err
				}
				return errors.Join(db.Write(t.Context(), func(tx *sqldb.Tx) error { return increment(t, tx) }), db.Close())
			})
		}
		check(t, group.Wait())
		db, err := open()
		check(t, err)
		if got := counter(t, db); got != 6 {
			t.Errorf("the counter is %d, want 6", got)
		}
		check(t, db.Close())
	}
	t.Run("sqlite", func(t *testing.T) {
		root := cache.New(t.TempDir(), cache.Options{})
		race(t, func() (*sqldb.DB, error) {
			return sqldb.CreateSQLite(t.Context(), root, root.Path("a #%", "x.db"), things)
		})
	})
	t.Run("postgres", func(t *testing.T) {
		url := testkit.StartPostgres(t).NewDatabase(t)
		race(t, func() (*sqldb.DB, error) { return sqldb.OpenPostgres(t.Context(), url, things) })
	})
}

func TestDamagedSQLiteIsNeverTakenForNew(t *testing.T) {
	for name, damage := range map[string]func([]byte) []byte{
		"emptied":     func([]byte) []byte { return nil },
		"truncated":   func(data []byte) []byte { return data[:len(data)/2] },
		"overwritten": func([]byte) []byte { return []byte(strings.Repeat("text ", 1000)) },
	} {
		t.Run(name, func(t *testing.T) {
			root := cache.New(t.TempDir(), cache.Options{})
			path := root.Path("x.db")
			db, err := sqldb.CreateSQLite(t.Context(), root, path, things)
			check(t, err)
			check(t, errors.Join(db.Check(t.Context()), db.Close()))
			data, err := os.ReadFile(path)
			check(t, err)
			check(t, os.WriteFile(path, damage(data), 0o666))

			_, err = sqldb.CreateSQLite(t.Context(), root, path, things)
			if !errors.Is(err, sqldb.ErrDamaged) {
				t.Fatalf("got %v, want ErrDamaged", err)
			}
			sqldb.Quarantine(root, path, err)
			if _, err := sqldb.OpenSQLite(t.Context(), path, things); !errors.Is(err, fs.ErrNotExist) {
				t.Errorf("after the quarantine: %v", err)
			}
		})
	}
}

func TestPostgresErrorsHideThePassword(t *testing.T) {
	for _, url := range []string{"postgres://dev:s3cret@127.0.0.1:1/x", "postgres://dev:s3cret@127.0.0.1:port/x", "mysql://dev:s3cret@127.0.0.1:1/x"} {
		if _, err := sqldb.OpenPostgres(t.Context(), url); err == nil || strings.Contains(err.Error(), "s3cret") {
			t.Errorf("%s: %v", url, err)
		}
	}
}
