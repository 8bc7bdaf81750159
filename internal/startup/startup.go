// Package startup tunes the runtime for a process that mostly lives for a few milliseconds.
package startup

import (
	"runtime"
	"runtime/debug"
)

const (
	usualGCPercent = 100
	// firstGCPercent moves the first collection from a heap of 4 MB to one of 24 MB.
	firstGCPercent = 600
)

// DelayFirstCollection lets a short command end without collecting garbage. A GOGC that the user set stands.
func DelayFirstCollection() {
	if previous := debug.SetGCPercent(firstGCPercent); previous != usualGCPercent {
		debug.SetGCPercent(previous)
		return
	}
	// The first collection finds this object dead.
	runtime.AddCleanup(new(*byte), func(percent int) { debug.SetGCPercent(percent) }, usualGCPercent)
}
