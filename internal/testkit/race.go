package testkit

import (
	"runtime/debug"
	"slices"
)

// RaceEnabled reports whether this test binary runs under the race detector.
func RaceEnabled() bool {
	info, ok := debug.ReadBuildInfo()
	return ok && slices.Contains(info.Settings, debug.BuildSetting{Key: "-race", Value: "true"})
}
