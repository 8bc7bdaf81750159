package feedindex

import (
	"archive/zip"
	"bytes"
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"
	"testing/iotest"

	"github.com/larder-cli/larder/pkg/internal/stored"
)

func record(id, name, modified string) []byte {
	return fmt.Appendf(nil, `{"id":%q,"modified":"%sT00:00:00Z","aliases":["CVE-%s"],"affected":[{"package":{"ecosystem":"npm","name":%q},
		"ranges":[{"type":"SEMVER","events":[{"introduced":"1.0.0"},{"fixed":"2.0.0"}]}],"versions":["3.0.0"]}]}`, id, modified, name, name)
}

func numberedRecords(count int) [][]byte {
	records := make([][]byte, count)
	for i := range records {
		records[i] = record(fmt.Sprintf("A-%05d", i), fmt.Sprint("package", i), "2025-01-01")
	}
	return records
}

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func write(t *testing.T, records ...[]byte) []byte {
	t.Helper()
	var file bytes.Buffer
	writer := NewWriter(&file, "npm")
	for _, raw := range records {
		if err := writer.Add(must(Prepare("npm", raw, Packed{}))); err != nil {
			t.Fatal(err)
		}
	}
	must(writer.Finish())
	return file.Bytes()
}

func open(file []byte) (*Index, error) { return Open(bytes.NewReader(file), int64(len(file))) }

func TestEveryKeyIsFoundAcrossBuckets(t *testing.T) {
	records := numberedRecords(3 * keysPerBucket)
	index := must(open(write(t, records...)))
	for i, ref := range must(index.List()) {
		name := fmt.Sprint("package", i)
		if entries := must(index.Entries(name)); len(entries) != 1 || entries[0].ID != ref.ID {
			t.Fatalf("%s has the entries %v, want one of %s", name, entries, ref.ID)
		}
		if ids := must(index.Aliased("CVE-" + name)); !slices.Equal(ids, []string{ref.ID}) {
			t.Fatalf("the alias of %s gives %v", ref.ID, ids)
		}
		if raw := must(index.Read(ref)); !bytes.Equal(raw, records[i]) {
			t.Fatalf("record %d reads %s", i, raw)
		}
	}
	if index.Records != len(records) || must(index.Entries("absent")) != nil {
		t.Errorf("the index has %d records, or a package that was not written", index.Records)
	}
}

func TestKeysWithOneHashStayApart(t *testing.T) {
	const a, b = "costarring", "liquid"
	if hashOf(a) != hashOf(b) {
		t.Fatal("the names do not collide")
	}
	both := must(open(write(t, record("A-1", a, "2025-01-01"), record("B-1", b, "2025-01-01"))))
	if must(both.Entries(a))[0].ID != "A-1" || must(both.Entries(b))[0].ID != "B-1" {
		t.Error("one package has the other's entries")
	}
	if one := must(open(write(t, record("A-1", a, "2025-01-01")))); must(one.Entries(b)) != nil {
		t.Error("an absent package has entries")
	}
}

func TestTheLaterCopyOfARecordStays(t *testing.T) {
	earlier, later := record("A-1", "before", "2025-01-01"), record("A-1", "after", "2025-02-01")
	for _, records := range [][][]byte{{earlier, later}, {later, earlier}} {
		index := must(open(write(t, records...)))
		if index.Records != 1 || len(must(index.Entries("before"))) != 0 || len(must(index.Entries("after"))) != 1 {
			t.Errorf("the earlier copy shows after writing %s", records)
		}
	}
}

// answers asks each kind of question by itself, so that one's error cannot hide another's wrong answer.
func answers(file []byte) []string {
	index, err := open(file)
	if err != nil {
		return nil
	}
	var all []string
	note := func(answer any, err error) {
		if all = append(all, ""); err == nil {
			all[len(all)-1] = fmt.Sprint(answer)
		}
	}
	note(index.Summary, nil)
	note(index.List())
	for i := range 4 {
		note(index.Entries(fmt.Sprint("package", i)))
		note(index.Aliased(fmt.Sprint("CVE-package", i)))
		ref, found, err := index.Find(fmt.Sprintf("A-%05d", i))
		var raw []byte
		if found {
			raw, err = index.Read(ref)
		}
		note(raw, err)
	}
	return all
}

func TestDamageIsNeverAWrongAnswer(t *testing.T) {
	file := write(t, numberedRecords(3)...)
	want := answers(file)
	check := func(what string, damaged []byte) {
		for i, got := range answers(damaged) {
			if got != "" && got != want[i] {
				t.Fatalf("%s: got %s, want %s or an error", what, got, want[i])
			}
		}
		if index, err := open(damaged); err == nil && !errors.Is(index.Verify(), ErrDamaged) {
			t.Fatalf("%s: the file verifies", what)
		}
	}
	for at := range file {
		for _, bit := range []byte{0x01, 0x10, 0x80} {
			flipped := slices.Clone(file)
			flipped[at] ^= bit
			check(fmt.Sprintf("bit %#x of byte %d", bit, at), flipped)
		}
		zeroed := slices.Clone(file)
		if clear(zeroed[at:min(at+32, len(file))]); !bytes.Equal(zeroed, file) {
			check(fmt.Sprint("zeros from byte ", at), zeroed)
		}
		check(fmt.Sprint("cut at byte ", at), file[:at])
	}
}

func TestAnotherVersionIsRefused(t *testing.T) {
	file := write(t, numberedRecords(1)...)
	file[len(magic)] = Version + 1
	_, err := open(file)
	if refused, ok := errors.AsType[stored.VersionError](err); !ok || refused != Version+1 {
		t.Errorf("got %v", err)
	}
}

func TestZipHoldsEveryRecordFromAnyOffset(t *testing.T) {
	records := numberedRecords(40)
	index := must(open(write(t, records...)))
	plan := must(index.PlanZip())
	whole := must(io.ReadAll(plan.Reader(index)))
	if err := iotest.TestReader(plan.Reader(index), whole); err != nil {
		t.Fatal(err)
	}
	archive := must(zip.NewReader(bytes.NewReader(whole), int64(len(whole))))
	for i, want := range records {
		if got := must(io.ReadAll(must(archive.Open(fmt.Sprintf("A-%05d.json", i))))); !bytes.Equal(got, want) {
			t.Errorf("member %d is %s", i, got)
		}
	}
}
