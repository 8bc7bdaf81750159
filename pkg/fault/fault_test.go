package fault_test

import (
	"errors"
	"fmt"
	"io"
	"slices"
	"testing"

	"github.com/larder-cli/larder/pkg/fault"
)

func TestKindOf(t *testing.T) {
	invalid := fault.Invalid.Errorf("bad flag")
	tests := []struct {
		name string
		err  error
		want fault.Kind
	}{
		{"nil", nil, fault.None},
		{"unclassified", io.EOF, fault.Incomplete},
		{"wrapped", fmt.Errorf("reading: %w", invalid), fault.Invalid},
		{"reclassified", fault.No.Wrap(invalid), fault.No},
		{"joined", errors.Join(invalid, fault.Unverified.Errorf("bad hash")), fault.Unverified},
		{"joined with a surprise", errors.Join(fault.No.Errorf("no"), io.EOF), fault.Incomplete},
	}
	for _, tt := range tests {
		if got := fault.KindOf(tt.err); got != tt.want {
			t.Errorf("%s: kind %d, want %d", tt.name, got, tt.want)
		}
	}
}

func TestHintsAreDistinctAndInnermostFirst(t *testing.T) {
	inner := fault.Incomplete.Errorf("no route").WithHint("check the proxy")
	outer := fault.Incomplete.Wrap(errors.Join(inner, inner)).WithHint("pass --offline")
	if got, want := fault.Hints(outer), []string{"check the proxy", "pass --offline"}; !slices.Equal(got, want) {
		t.Errorf("hints %q, want %q", got, want)
	}
}

func ExampleKindOf() {
	err := fault.Invalid.Errorf("no such file: %s", "go.mod").WithHint("name a lockfile")
	err2 := fmt.Errorf("scan: %w", err)
	fmt.Println(fault.KindOf(err2) == fault.Invalid, fault.Hints(err2))
	// Output: true [name a lockfile]
}
