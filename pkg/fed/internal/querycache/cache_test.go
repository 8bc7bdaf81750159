package querycache

import (
	"bytes"
	"encoding/json"
	"fmt"
	"os"
	"path/filepath"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
)

const manifest = "wm1-test"

type rig struct {
	Cache
	t   *testing.T
	now time.Time
}

func newRig(t *testing.T, maxEntries int) *rig {
	r := &rig{t: t, now: time.Date(2026, 1, 1, 0, 0, 0, 0, time.UTC)}
	root := cache.New(t.TempDir(), cache.Options{Now: func() time.Time { return r.now }})
	r.Cache = Cache{root, "ws1-test", Limits{MaxEntries: maxEntries, MaxBytes: 1 << 20, MaxAge: 24 * time.Hour}}
	return r
}

func keyOf(name rune) string { return strings.Repeat(string(name), 40) }

func (r *rig) put(names string) {
	for _, name := range names {
		if err := r.Put(r.t.Context(), keyOf(name), manifest, fmt.Appendf(nil, `{"name":"%c"}`, name)); err != nil {
			r.t.Error(err)
		}
	}
}

func (r *rig) has(name rune) bool {
	result, ok := r.Get(keyOf(name), manifest)
	return ok && string(result) == fmt.Sprintf(`{"name":"%c"}`, name)
}

// expect takes the names in the order of eviction.
func (r *rig) expect(names string) {
	r.t.Helper()
	got := ""
	for _, e := range r.load() {
		got += e.key[:1]
	}
	if got != names {
		r.t.Errorf("the file holds %q, want %q", got, names)
	}
}

func (r *rig) edit(change func([]byte) []byte) {
	data, _ := os.ReadFile(r.path())
	if err := os.WriteFile(r.path(), change(data), 0o666); err != nil {
		r.t.Fatal(err)
	}
}

func TestEvictionGoesByUseThenCreationThenKey(t *testing.T) {
	r := newRig(t, 4)
	r.put("da")
	r.now = r.now.Add(time.Second)
	r.put("cb")
	r.has('d')
	r.put("e")
	r.expect("dbce")
}

func TestTheFileStaysWithinMaxBytes(t *testing.T) {
	r := newRig(t, 10)
	r.put("ab")
	info, _ := os.Stat(r.path())
	r.Limits.MaxBytes = info.Size() + 10
	r.put("c")
	if err := r.Put(t.Context(), keyOf('d'), manifest, bytes.Repeat([]byte("1"), int(info.Size()))); err != nil {
		t.Fatal(err)
	}
	r.expect("bc")
}

func TestExpiredEntriesGoOnReadAndOnWrite(t *testing.T) {
	r := newRig(t, 10)
	r.put("ab")
	r.now = r.now.Add(30 * time.Minute)
	r.has('b')
	r.now = r.now.Add(r.Limits.MaxAge)
	if r.has('a') {
		t.Error("an expired entry answered")
	}
	r.expect("b")
	r.now = r.now.Add(time.Second)
	r.put("c")
	r.expect("c")
}

func TestAHitNeverWaitsForAWriter(t *testing.T) {
	r := newRig(t, 10)
	r.put("a")
	lock, err := r.Root.TryLock(r.path())
	if err != nil {
		t.Fatal(err)
	}
	defer lock.Unlock()
	r.now = r.now.Add(2 * staleUse) // It would like to write, too.
	if !r.has('a') {
		t.Error("no hit while another process writes")
	}
}

func TestConcurrentWritersLoseNothing(t *testing.T) {
	r := newRig(t, 10)
	var writers sync.WaitGroup
	for _, name := range []string{"a", "b", "c"} {
		writers.Go(func() { r.put(name) })
	}
	writers.Wait()
	r.expect("abc")
}

func TestInvalidators(t *testing.T) {
	for _, test := range []struct{ old, changed, quarantine string }{
		{manifest, "wm1-else", ""},
		{"ws1-test", "ws1-else", ""},
		{`"keyPayloadHash":"a`, `"keyPayloadHash":"b`, ""},
		{`"schemaVersion":1`, `"schemaVersion":2`, ".unsupported_v2."},
		{`"name"`, `"nane"`, ".corrupt."},
		{"\n" + footer, "\n", ".corrupt."},
	} {
		r := newRig(t, 10)
		r.put("a")
		r.edit(func(data []byte) []byte { return bytes.Replace(data, []byte(test.old), []byte(test.changed), 1) })
		hit := r.has('a')
		aside, _ := filepath.Glob(r.path() + ".*.*")
		if hit || (len(aside) > 0) != (test.quarantine != "") || !strings.Contains(strings.Join(aside, ""), test.quarantine) {
			t.Errorf("%s: hit %t, quarantined %q", test.changed, hit, aside)
		}
		if r.put("a"); !r.has('a') {
			t.Errorf("%s: the next write did not mend the cache", test.changed)
		}
	}
}

func TestAnyLayoutOfTheJSONIsRead(t *testing.T) {
	r := newRig(t, 10)
	long := []byte(`"` + strings.Repeat("x", 200<<10) + `"`)
	if err := r.Put(t.Context(), keyOf('a'), manifest, long); err != nil {
		t.Fatal(err)
	}
	r.put("b")
	if entries, ok := scan(r.path(), r.RepoSetID, keyOf('a')); !ok || len(entries) != 2 || entries[0].result != string(long) {
		t.Error("the quick reader does not know the writer's layout")
	}
	r.edit(func(data []byte) []byte {
		var indented bytes.Buffer
		_ = json.Indent(&indented, data, "", "  ")
		return indented.Bytes()
	})
	if !r.has('b') {
		t.Error("no hit in an indented file")
	}
}
