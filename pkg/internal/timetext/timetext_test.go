package timetext

import (
	"testing"
	"time"
)

func TestSpellingsOfOneInstant(t *testing.T) {
	want := time.Date(2030, 1, 31, 0, 0, 0, 0, time.UTC)
	for _, text := range []string{"2030-01-31", " 2030-01-31t00:00:00z", "2030-01-31 00:00:00", "2030-01-31T02:00:00.000+02:00", "2030-01-30T19:00:00-0500"} {
		if got, _, err := Parse(text); err != nil || !got.Equal(want) {
			t.Errorf("%q: got %v, %v", text, got, err)
		}
	}
}
