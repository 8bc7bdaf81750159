package container

import (
	"archive/tar"
	"bytes"
	"errors"
	"io"
	"maps"
	"slices"
	"strings"
	"testing"

	"github.com/larder-cli/larder/pkg/attest"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/progress"
)

const roomy = 1 << 30

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func seal(t *testing.T, key *attest.PrivateKey, fill func(*Writer) error) []byte {
	t.Helper()
	w := must(NewWriter(t.TempDir()))
	defer w.Close()
	if err := fill(w); err != nil {
		t.Fatal(err)
	}
	var file bytes.Buffer
	must(Seal(w, &file, key, "contents"))
	return file.Bytes()
}

func twoEntries(w *Writer) error {
	return errors.Join(w.AddBytes("a/one", []byte("first")), w.AddBytes("two", []byte("second")))
}

func section(file []byte) *io.SectionReader {
	return io.NewSectionReader(bytes.NewReader(file), 0, int64(len(file)))
}

func read(t *testing.T, file []byte, limit int64) (map[string]string, error) {
	t.Helper()
	reader, _, err := Open[string](section(file), limit)
	if err != nil {
		return nil, err
	}
	entries := map[string]string{}
	return entries, reader.Walk(t.Context(), progress.Task{}, func(entry Entry) error {
		content, err := entry.Bytes(roomy)
		entries[entry.Name] = string(content)
		return err
	})
}

func expectRefusal(t *testing.T, file []byte, kind fault.Kind, cause string) {
	t.Helper()
	if _, err := read(t, file, roomy); fault.KindOf(err) != kind || !strings.Contains(err.Error(), cause) {
		t.Errorf("got %v; want kind %d and %q", err, kind, cause)
	}
}

func TestEveryByteIsChecked(t *testing.T) {
	for _, key := range []*attest.PrivateKey{nil, must(attest.GenerateKey())} {
		file := seal(t, key, twoEntries)
		if got, err := read(t, file, roomy); err != nil || !maps.Equal(got, map[string]string{"a/one": "first", "two": "second"}) {
			t.Fatalf("the intact bundle gives %v, %v", got, err)
		}
		for at := range file {
			flipped := slices.Clone(file)
			flipped[at] ^= 1 << (at % 8)
			for what, damaged := range map[string][]byte{"a flip": flipped, "a cut": file[:at]} {
				if _, err := read(t, damaged, roomy); fault.KindOf(err) != fault.Unverified {
					t.Fatalf("%s at byte %d of %d gives %v", what, at, len(file), err)
				}
			}
		}
		expectRefusal(t, append(file, 0), fault.Unverified, "after its end")
	}
}

// rewriteEnvelope edits a bundle as someone would who knows how to mend its checksum.
func rewriteEnvelope(file []byte, edit func(*attest.Envelope)) []byte {
	reader, _, _ := Open[string](section(file), roomy)
	edit(reader.Envelope)
	return append(must(encodeHeader(reader.Envelope)), file[reader.bodyAt:]...)
}

func TestAMendedChecksumDoesNotMendTheSignature(t *testing.T) {
	file := seal(t, must(attest.GenerateKey()), twoEntries)
	for _, edit := range []func(*attest.Envelope){
		func(e *attest.Envelope) {
			e.Payload = bytes.Replace(e.Payload, []byte(`:"contents"`), []byte(`:"altered"`), 1)
		},
		func(e *attest.Envelope) { e.Signatures = nil },
	} {
		expectRefusal(t, rewriteEnvelope(file, edit), fault.Unverified, "signature does not match")
	}
}

func TestOtherFilesAndNewerFormatsAreInvalid(t *testing.T) {
	expectRefusal(t, []byte(`{"lockfileVersion": 3}`), fault.Invalid, "not a larder bundle")
	line := []byte("whatever format 2 has\n")
	expectRefusal(t, append([]byte(firstLine("2", line)), line...), fault.Invalid, `format "2"`)
}

func TestOnlyPlainFilesWithPlainNamesAreEntries(t *testing.T) {
	for _, header := range []tar.Header{
		{Name: "../outside"},
		{Name: "a/../../outside"},
		{Name: "/outside"},
		{Name: `..\outside`},
		{Name: "C:outside"},
		{Name: strings.Repeat("n", nameLimit+1)},
		{Name: "link", Typeflag: tar.TypeSymlink, Linkname: "target"},
		{Name: "link", Typeflag: tar.TypeLink, Linkname: "target"},
		{Name: "odd", PAXRecords: map[string]string{"VENDOR.attribute": "1"}},
	} {
		file := seal(t, nil, func(w *Writer) error { return w.entries.WriteHeader(&header) })
		if got, err := read(t, file, roomy); fault.KindOf(err) != fault.Unverified || len(got) > 0 {
			t.Errorf("%.20s: got %v, %v", header.Name, got, err)
		}
	}
}

func TestNothingExpandsPastWhatIsStatedOrAllowed(t *testing.T) {
	zeros := func(w *Writer) error { return w.AddBytes("zeros", make([]byte, 1<<20)) }
	if _, err := read(t, seal(t, nil, zeros), 1<<20); fault.KindOf(err) != fault.Invalid {
		t.Errorf("over the reader's limit: got %v", err)
	}
	understated := seal(t, nil, func(w *Writer) error {
		w.expanded = -1 << 19
		return zeros(w)
	})
	expectRefusal(t, understated, fault.Unverified, "expands past")
}
