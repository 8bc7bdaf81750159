package copies

import (
	"testing"

	"github.com/larder-cli/larder/pkg/internal/sqldb"
	"github.com/larder-cli/larder/pkg/internal/sqldb/sqltest"
)

func TestCopyThatWasReadDuringAChangeIsVoid(t *testing.T) {
	db := sqltest.SQLite(t)()
	held := New[string, int](db.Watcher(), 1<<20)
	reads := 0
	for _, want := range []int{1, 2, 2} {
		got, err := held.Load("key", "subject", func() (int, int, error) {
			if reads++; reads > 1 {
				return reads, 0, nil
			}
			if err := db.Write(t.Context(), func(tx *sqldb.Tx) error { tx.Changed("subject"); return nil }); err != nil {
				return 0, 0, err
			}
			_, err := db.Watcher().Sync()
			return reads, 0, err
		})
		if got != want || err != nil {
			t.Fatalf("got read %d, %v; want read %d", got, err, want)
		}
	}
}

func TestCopiesStayInTheirRoom(t *testing.T) {
	const size, fitting = 1000, 100
	held := New[int, int](sqltest.SQLite(t)().Watcher(), fitting*(size+overhead))
	for key := range 10 * fitting {
		if _, err := held.Load(key, "subject", func() (int, int, error) { return key, size, nil }); err != nil {
			t.Fatal(err)
		}
	}
	if len(held.held) != fitting {
		t.Errorf("holds %d copies, want %d", len(held.held), fitting)
	}
}
