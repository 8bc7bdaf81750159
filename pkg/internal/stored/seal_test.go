package stored

import (
	"bytes"
	"io/fs"
	"testing"

	"github.com/larder-cli/larder/pkg/cache"
)

type note struct{ Text string }

func sealed(t *testing.T) []byte {
	t.Helper()
	data, err := Seal(1, note{"kept"})
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestNoFlippedBitChangesASealedDocument(t *testing.T) {
	data := sealed(t)
	for bit := range 8 * len(data) {
		flipped := bytes.Clone(data)
		flipped[bit/8] ^= 1 << (bit % 8)
		got, err := Unseal[note](flipped, 1)
		if _, bad := Reason(err); !bad && got.Text != "kept" {
			t.Errorf("%s gives %q, %v", flipped, got.Text, err)
		}
	}
}

func TestASealHoldsWhenItsTypeGainsAField(t *testing.T) {
	type laterNote struct{ Text, Author string }
	if got, err := Unseal[laterNote](sealed(t), 1); err != nil || got.Text != "kept" {
		t.Errorf("got %v, %v", got, err)
	}
}

func TestReasons(t *testing.T) {
	_, otherVersion := Unseal[note](sealed(t), 2)
	for err, want := range map[error]cache.Reason{
		otherVersion: "unsupported_v1", Corrupt("torn"): cache.Corrupt, cache.ErrMalformed: cache.Corrupt, fs.ErrPermission: "",
	} {
		if got, bad := Reason(err); bad != (want != "") || bad && got != want {
			t.Errorf("%v: %q, %t; want %q", err, got, bad, want)
		}
	}
}
