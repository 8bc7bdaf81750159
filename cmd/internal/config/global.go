package config

import "time"

// The settings that every command has.
var (
	CacheDir = textSetting("cacheDir", "", "cache `directory` (default: larder in the user's cache directory)")
	Offline  = boolSetting("offline", false, "answer from the cache alone and open no connection")
	JSON     = boolSetting("json", false, "print the result as JSON")
	Quiet    = boolSetting("quiet", false, "print only results and errors")
	Verbose  = boolSetting("verbose", false, "say what is being done, and why")
	Color    = choiceSetting("color", []string{"auto", "always", "never"}, "`when` to use colour: auto, always or never")

	CAFile       = textSetting("caFile", "", "PEM `file` of certificates to trust beside the system's")
	Budget       = durationSetting("network.budget", 30*time.Second, 10*time.Millisecond, time.Hour, "time for one API call, retries included")
	StallTimeout = durationSetting("network.stallTimeout", 15*time.Second, 10*time.Millisecond, time.Hour, "silence after which a transfer is tried again")
)
