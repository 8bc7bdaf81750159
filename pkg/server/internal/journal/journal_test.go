package journal

import (
	"bytes"
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"github.com/larder-cli/larder/pkg/cache"
)

func newJournal(t *testing.T) *Journal {
	root := cache.New(t.TempDir(), cache.Options{})
	return New(root, root.Path("journal"), "db1")
}

// writeSegment puts items in one segment.
func writeSegment(t *testing.T, j *Journal, items ...string) []*Receipt {
	t.Helper()
	var receipts []*Receipt
	for _, item := range items {
		receipts = append(receipts, &Receipt{item: []byte(item)})
	}
	if err := j.write(receipts); err != nil {
		t.Fatal(err)
	}
	return receipts
}

func drain(t *testing.T, j *Journal) (saved []string) {
	t.Helper()
	if _, err := j.Drain(func(items [][]byte) error {
		for _, item := range items {
			saved = append(saved, string(item))
		}
		return nil
	}); err != nil {
		t.Fatal(err)
	}
	return saved
}

func TestItemsStayUntilTheyAreSafe(t *testing.T) {
	j := newJournal(t)
	writeSegment(t, j, "a", "b c")[0].Done()
	for _, receipt := range writeSegment(t, j, "done", "done too") {
		receipt.Done()
	}
	if _, err := j.Append([]byte("d")); err != nil {
		t.Fatal(err)
	}
	down := errors.New("down")
	if _, err := j.Drain(func([][]byte) error { return down }); !errors.Is(err, down) {
		t.Errorf("a failed drain returned %v", err)
	}
	if saved := drain(t, New(j.root, j.dir, "db2")); saved != nil {
		t.Errorf("another database got %q", saved)
	}
	if saved, want := drain(t, j), []string{"a", "b c", "d"}; !slices.Equal(saved, want) {
		t.Errorf("drained %q, want %q", saved, want)
	}
	if saved := drain(t, j); saved != nil {
		t.Errorf("drained %q twice", saved)
	}
}

func TestDamageNeverInventsOrHidesAnItem(t *testing.T) {
	items := []string{"first", "second"}
	path := writeSegment(t, newJournal(t), items...)[0].path
	sound, err := os.ReadFile(path)
	if err != nil {
		t.Fatal(err)
	}
	for at := range sound {
		flipped := bytes.Clone(sound)
		flipped[at] ^= 0x40
		for _, damaged := range [][]byte{sound[:at], flipped} {
			if err := os.WriteFile(path, damaged, 0o666); err != nil {
				t.Fatal(err)
			}
			segment, err := Read(path)
			if slices.ContainsFunc(segment.Items, func(item []byte) bool { return !slices.Contains(items, string(item)) }) ||
				err == nil && len(segment.Items) != len(items) {
				t.Errorf("%q was read as %q, %v", damaged, segment.Items, err)
			}
		}
	}
}

func TestDamagedSegmentIsSalvagedAndSetAside(t *testing.T) {
	j := newJournal(t)
	path := writeSegment(t, j, "first", "second")[0].path
	sound, _ := os.ReadFile(path)
	if err := os.WriteFile(path, bytes.Replace(sound, []byte("first"), []byte("worst"), 1), 0o666); err != nil {
		t.Fatal(err)
	}
	saved := drain(t, j)
	if aside, _ := filepath.Glob(path + ".corrupt.*"); !slices.Equal(saved, []string{"second"}) || len(aside) != 1 {
		t.Errorf("saved %q and set aside %q", saved, aside)
	}
}

func TestNewerSegmentIsRefused(t *testing.T) {
	j := newJournal(t)
	if err := j.root.WriteFile(filepath.Join(j.dir, "1"+suffix), fmt.Appendf(nil, "larder-journal %d anything\n", version+1)); err != nil {
		t.Fatal(err)
	}
	if _, err := j.Drain(func([][]byte) error { return nil }); !errors.Is(err, ErrNewer) {
		t.Errorf("got %v, want ErrNewer", err)
	}
}

func TestAVersionOneSegmentStillOpens(t *testing.T) {
	const frozen = `larder-journal 1 db1 2
561bacaf {"a":1}
e0deeaae second item
`
	path := filepath.Join(t.TempDir(), "frozen.journal")
	if err := os.WriteFile(path, []byte(frozen), 0o666); err != nil {
		t.Fatal(err)
	}
	segment, err := Read(path)
	if got := fmt.Sprintf("%s %s", segment.Owner, segment.Items); err != nil || got != `db1 [{"a":1} second item]` {
		t.Errorf("got %s, %v", got, err)
	}
}
