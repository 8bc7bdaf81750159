package config

import (
	"time"

	"github.com/larder-cli/larder/cmd/internal/units"
	"github.com/larder-cli/larder/pkg/osv"
)

const longestAge = 36500 * units.Day

// The settings of advisories.
var (
	OSVAPI    = urlSetting("osv.api", osv.DefaultAPI, "base URL of OSV's API, or of a mirror of it")
	OSVFeed   = textSetting("osv.feed", osv.DefaultFeed, "URL or directory of OSV's bucket, or of a mirror of it")
	OSVTTL    = durationSetting("osv.ttl", osv.DefaultTTL, 0, longestAge, "how long advisories are fresh")
	OSVGrace  = durationSetting("osv.grace", osv.DefaultGrace, 0, longestAge, "how long advisories are stale, after being fresh, before they expire")
	OSVMaxAge = durationSetting("osv.maxAge", 0, time.Duration(0), longestAge, "refuse advisories older than this `duration`, with exit 3 (0s: any age)")
)
