package config

import (
	"time"

	"github.com/larder-cli/larder/pkg/memo"
)

// MemoServerTimeout is the one setting of memoized commands.
var MemoServerTimeout = durationSetting("memo.serverTimeout", memo.DefaultServerTimeout, 10*time.Millisecond, time.Hour,
	"time for the team's server to answer, after which the command runs without it")
