package startup

import (
	"runtime"
	"runtime/debug"
	"runtime/metrics"
	"testing"
)

func gcPercent() uint64 {
	sample := []metrics.Sample{{Name: "/gc/gogc:percent"}}
	metrics.Read(sample)
	return sample[0].Value.Uint64()
}

func TestOnlyTheFirstCollectionIsDelayed(t *testing.T) {
	defer debug.SetGCPercent(debug.SetGCPercent(50))
	if DelayFirstCollection(); gcPercent() != 50 {
		t.Fatalf("the user's 50 became %d", gcPercent())
	}
	debug.SetGCPercent(usualGCPercent)
	if DelayFirstCollection(); gcPercent() != firstGCPercent {
		t.Fatalf("the percentage is %d", gcPercent())
	}
	for range 1000 {
		if runtime.GC(); gcPercent() == usualGCPercent {
			return
		}
	}
	t.Errorf("the percentage stays %d", gcPercent())
}
