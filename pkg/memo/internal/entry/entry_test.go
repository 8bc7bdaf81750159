package entry

import (
	"bytes"
	"errors"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"github.com/larder-cli/larder/internal/testkit"
)

func openVerified(data []byte) (*Entry, error) {
	opened, err := Open(bytes.NewReader(data), int64(len(data)))
	if err != nil {
		return nil, err
	}
	return opened, opened.Verify()
}

func TestOutputComesBackAndNoDamagePasses(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		var stored, wantOut, wantErr, wantBoth bytes.Buffer
		recorder := NewRecorder(&stored)
		for _, chunk := range rapid.SliceOf(rapid.SliceOf(rapid.Byte())).Draw(t, "chunks") {
			stream, want := recorder.Stdout(), &wantOut
			if rapid.Bool().Draw(t, "stderr") {
				stream, want = recorder.Stderr(), &wantErr
			}
			_, _ = stream.Write(chunk)
			want.Write(chunk)
			wantBoth.Write(chunk)
		}
		if err := recorder.Finish(Manifest{}); err != nil {
			t.Fatal(err)
		}
		data := stored.Bytes()
		opened, err := openVerified(data)
		if err != nil {
			t.Fatal(err)
		}
		var gotOut, gotErr, gotBoth bytes.Buffer
		if err := errors.Join(opened.Print(&gotOut, &gotErr), opened.Print(&gotBoth, &gotBoth)); err != nil {
			t.Fatal(err)
		}
		if gotOut.String() != wantOut.String() || gotErr.String() != wantErr.String() || gotBoth.String() != wantBoth.String() {
			t.Fatalf("replayed %q and %q, want %q and %q", &gotOut, &gotErr, &wantOut, &wantErr)
		}

		at := rapid.IntRange(0, len(data)-1).Draw(t, "at")
		if _, err := openVerified(data[:at]); err == nil {
			t.Fatal("a cut entry passed")
		}
		data[at] ^= 1 << rapid.IntRange(0, 7).Draw(t, "bit")
		if _, err := openVerified(data); err == nil {
			t.Fatal("a flipped bit passed")
		}
	})
}

func TestManifestsThatAreRefused(t *testing.T) {
	tests := map[string]Manifest{
		"format version 2":  {Version: Version + 1},
		"does not describe": {Version: Version, Writes: []Write{{Size: -1}, {Size: 1}}},
	}
	for want, manifest := range tests {
		var stored bytes.Buffer
		if err := manifest.write(&stored); err != nil {
			t.Fatal(err)
		}
		if _, err := openVerified(stored.Bytes()); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("got %v, want %q", err, want)
		}
	}
}

func TestAnEntryWritesOnlyDeclaredOutputs(t *testing.T) {
	out, sub := File{Name: "out", Kind: Directory}, File{Name: "out/sub", Kind: Directory}
	file := func(name string) File { return File{Name: name, Kind: Regular} }
	link := func(name, target string) File { return File{Name: name, Kind: Link, Target: target} }
	tests := []struct {
		files []File
		want  string
	}{
		{[]File{out, sub, file("out/a"), link("out/sub/a", "../a")}, ""},
		{nil, "lacks the output"},
		{[]File{out, file("other")}, "no declared output"},
		{[]File{out, file("outer")}, "no declared output"},
		{[]File{out, file("/out/a")}, "no declared output"},
		{[]File{out, file("out/../a")}, "no plain path"},
		{[]File{out, {Name: "out/.GIT", Kind: Directory}}, "belongs to git"},
		{[]File{out, {Name: "out/device"}}, "no file, directory or link"},
		{[]File{link("out", ".")}, "leaves its output"},
		{[]File{out, link("out/a", "..")}, "leaves its output"},
		{[]File{out, link("out/a", "/etc")}, "leaves its output"},
		{[]File{out, link("out/a", "."), link("out/b", "a/..")}, "leaves its output"},
		{[]File{out, sub, link("out/a", "sub"), file("out/a/b")}, "out of place"},
		{[]File{out, sub, link("out/sub", "."), file("out/sub/b")}, "out of place"},
	}
	for _, test := range tests {
		err := (&Manifest{Files: test.files}).CheckOutputs([]string{"out"})
		if (err == nil) != (test.want == "") || err != nil && !strings.Contains(err.Error(), test.want) {
			t.Errorf("%v: got %v, want %q", test.files, err, test.want)
		}
	}
}
