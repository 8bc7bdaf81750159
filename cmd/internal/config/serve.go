package config

import (
	"strings"

	"github.com/larder-cli/larder/cmd/internal/units"
	"github.com/larder-cli/larder/pkg/server"
)

// The settings of `larder serve`.
var (
	ServeListen   = textSetting("serve.listen", "127.0.0.1:7420", "`address` to listen on; port 0 picks a free one")
	ServeTLSCert  = textSetting("serve.tlsCert", "", "PEM `file` of the server's certificate and its chain")
	ServeTLSKey   = textSetting("serve.tlsKey", "", "PEM `file` of the certificate's private key")
	ServeDatabase = textSetting("serve.database", "", "postgres:// `URL` of the database (default: SQLite in the cache directory)")
	ServeRedis    = textSetting("serve.redis", "", "redis:// `URL` of a Redis or Valkey to read decisions through; needs --database")

	ServeSharedCap   = sizeSetting("serve.sharedCap", 0, 0, 1<<60, "`size` past which the shared entries used longest ago are evicted (0: no cap)")
	ServeMaxAge      = durationSetting("serve.maxAge", 0, 0, 3650*units.Day, "`duration` without a use after which an entry is deleted (0: never)")
	ServeSharedKinds = textSetting("serve.sharedKinds", strings.Join(server.DefaultSharedKinds(), ","), "tool `kinds` that may be shared, between commas")
	ServeMaxBody     = sizeSetting("serve.maxBody", server.DefaultMaxBody, 1<<10, 1<<30, "largest `size` of a request that stores an entry")
	ServeMemory      = sizeSetting("serve.memory", server.DefaultMemory, 1<<20, 1<<40, "`size` of the answers kept in memory")

	ServeOpenOSV = boolSetting("serve.openOsv", false, "let the OSV routes answer without a token")

	ServeWorkspace = textSetting("serve.workspace", "", "file or directory `path` of the workspace that POST /search/federated answers for")
)
