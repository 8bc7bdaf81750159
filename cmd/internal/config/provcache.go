package config

import (
	"time"

	"github.com/larder-cli/larder/cmd/internal/units"
	"github.com/larder-cli/larder/pkg/prov"
)

var provDefaults = prov.Limits{}.WithDefaults()

// The settings of decisions.
var (
	ProvTTL = durationSetting("provcache.defaultTtl", provDefaults.TTL, time.Minute, 7*units.Day,
		"how long a decision answers")
	ProvMaxTTL = durationSetting("provcache.maxTtl", provDefaults.MaxTTL, time.Minute, 30*units.Day,
		"the longest that any decision answers, whatever it asks for")
	ProvWindow = durationSetting("provcache.timeWindowBucket", provDefaults.Window, time.Minute, units.Day,
		"length of the time window in a VeriKey")
	ProvSliding = boolSetting("provcache.slidingExpiration", false,
		"renew a decision's time to live on each hit")
	ProvAllowBypass = boolSetting("provcache.allowCacheBypass", true,
		"let --no-cache force a new evaluation")
	ProvChunkSize = sizeSetting("provcache.chunkSize", int64(provDefaults.ChunkSize), 1000, prov.MaxChunkSize,
		"size of a chunk of evidence")
	ProvMaxChunks = intSetting("provcache.maxChunksPerEntry", provDefaults.MaxChunks, 1, prov.MaxChunks,
		"most chunks that one decision's evidence may have")
	ProvEvidenceCap = sizeSetting("provcache.maxEvidenceSize", provDefaults.EvidenceCap, 1000, 1<<50,
		"size past which the least recently used chunks are evicted; imported ones do not count")

	// Each of these has one valid value, so checking it is all that it takes.
	_ = choiceSetting("provcache.digestVersion", []string{prov.DigestVersion}, "version of the decisions that are written")
	_ = choiceSetting("provcache.hashAlgorithm", []string{"SHA256"}, "hash of VeriKeys and digests")
)

// The settings of a server's Valkey layer and its queue of writes.
var (
	ProvEnableValkey = boolSetting("provcache.enableValkeyCache", true,
		"read decisions through the Valkey or Redis of --redis")
	ProvValkeyPrefix = textSetting("provcache.valkeyKeyPrefix", "stellaops:prov:",
		"prefix of the keys in Valkey")
	ProvWriteBehind = boolSetting("provcache.enableWriteBehind", true,
		"journal a decision and answer, and commit it to Postgres afterwards")
	ProvFlushInterval = durationSetting("provcache.writeBehindFlushInterval", 5*time.Second, time.Second, 5*time.Minute,
		"time between two commits of queued decisions")
	ProvBatchSize = intSetting("provcache.writeBehindMaxBatchSize", 100, 1, 10_000,
		"most decisions in one commit")
	ProvQueueCapacity = intSetting("provcache.writeBehindQueueCapacity", 10_000, 100, 1_000_000,
		"queued decisions past which a write waits")
	ProvMaxRetries = intSetting("provcache.writeBehindMaxRetries", 3, 0, 10,
		"times that a failed commit is tried again at once")
)
