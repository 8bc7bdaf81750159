package units

import (
	"testing"
	"time"

	"pgregory.net/rapid"

	"github.com/larder-cli/larder/internal/testkit"
)

func TestParseDuration(t *testing.T) {
	for text, want := range map[string]time.Duration{
		"90s": 90 * time.Second, "12h": 12 * time.Hour, "7d": 7 * Day, "1d12h": 36 * time.Hour, "0.5d": 12 * time.Hour, "0": 0,
	} {
		if got, err := ParseDuration(text); err != nil || got != want {
			t.Errorf("%q: %v (%v), want %v", text, got, err, want)
		}
	}
	for _, text := range []string{"", "7", "d", "-1h", "-1d", "1d-1h", "1w", "1h2d", "999999d", "106751d24h", "1e3d"} {
		if got, err := ParseDuration(text); err == nil {
			t.Errorf("%q was read as %v", text, got)
		}
	}
}

func TestParseSize(t *testing.T) {
	for text, want := range map[string]int64{"4096": 4096, "500MB": 500e6, "2GiB": 2 << 30, "1.5 kb": 1500, "12B": 12, "0": 0} {
		if got, err := ParseSize(text); err != nil || got != want {
			t.Errorf("%q: %d (%v), want %d", text, got, err, want)
		}
	}
	for _, text := range []string{"", "MB", "-1", "5M", "1..2KB", "9999999TiB", "99999999999999999999"} {
		if got, err := ParseSize(text); err == nil {
			t.Errorf("%q was read as %d", text, got)
		}
	}
}

func TestFormattedValuesParseBack(t *testing.T) {
	testkit.Property(t, func(t *rapid.T) {
		count := rapid.Int64Range(0, 10_000).Draw(t, "count")
		duration := time.Duration(count) * rapid.SampledFrom([]time.Duration{time.Millisecond, time.Minute, Day}).Draw(t, "unit")
		if got, err := ParseDuration(FormatDuration(duration)); err != nil || got != duration {
			t.Fatalf("%v came back as %v (%v)", duration, got, err)
		}
		size := count * rapid.SampledFrom([]int64{1, 1000, 1 << 20, 1e12}).Draw(t, "bytes")
		if got, err := ParseSize(FormatSize(size)); err != nil || got != size {
			t.Fatalf("%d came back as %d (%v)", size, got, err)
		}
	})
}
