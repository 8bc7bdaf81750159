package startup

import (
	"os"
	"runtime"
	"runtime/debug"
	"runtime/metrics"
)

// SpareMemory keeps garbage to a part of what is in use once the heap is large,
// for a command that holds a whole feed's entries. A GOGC that the user set stands.
func SpareMemory() {
	if os.Getenv("GOGC") == "" {
		afterEachCollection(struct{}{})
	}
}

func afterEachCollection(struct{}) {
	const largeHeap, sparingGCPercent = 48 << 20, 35
	live := []metrics.Sample{{Name: "/gc/heap/live:bytes"}}
	if metrics.Read(live); live[0].Value.Uint64() > largeHeap {
		debug.SetGCPercent(sparingGCPercent)
	}
	runtime.AddCleanup(new(*byte), afterEachCollection, struct{}{})
}
