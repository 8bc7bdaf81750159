package config

import (
	"github.com/larder-cli/larder/cmd/internal/units"
	"github.com/larder-cli/larder/pkg/fed"
)

// The settings of search indexes and of their query cache.
var (
	IndexMaxFileSize = sizeSetting("indexing.maxFileSize", fed.DefaultMaxFileSize, 1, fed.HighestMaxFileSize, "leave files over this `size` out of the search index")
	IndexNoIgnore    = boolSetting("indexing.noIgnore", false, "also index what git ignores")
	IndexKeepBuilds  = intSetting("indexing.keepBuilds", fed.DefaultKeepBuilds, 1, 100, "builds that a repository keeps for --as-of, the current one included")

	QueryCacheMaxEntries = intSetting("indexing.federation.queryCache.maxEntries", fed.DefaultCacheEntries, 1, 100_000,
		"answers that a workspace's query cache holds")
	QueryCacheMaxBytes = sizeSetting("indexing.federation.queryCache.maxBytes", fed.DefaultCacheBytes, 1, 256<<20,
		"size of a workspace's query cache")
	QueryCacheMaxAgeDays = intSetting("indexing.federation.queryCache.maxAgeDays", int(fed.DefaultCacheAge/units.Day), 1, int(longestAge/units.Day),
		"days that a cached answer is kept after its last use")
)
