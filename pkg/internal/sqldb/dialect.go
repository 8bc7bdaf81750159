package sqldb

import (
	"strings"
	"sync"
)

// toSQLite rewrites a statement written for Postgres. Text that only SQLite
// should see goes in a comment: /*sqlite WITHOUT ROWID sqlite*/.
var toSQLite = sync.OnceValue(func() *strings.Replacer {
	return strings.NewReplacer(
		"CREATE SCHEMA IF NOT EXISTS provcache;", "",
		"CREATE SCHEMA IF NOT EXISTS larder;", "",
		"provcache.", "",
		"larder.", "",
		"TIMESTAMPTZ", "TIMESTAMP",
		"BYTEA", "BLOB",
		"JSONB", "TEXT",
		"UUID", "TEXT",
		` COLLATE "C"`, "",
		" FOR UPDATE", "",
		"GREATEST(", "MAX(",
		"LEAST(", "MIN(",
		"/*sqlite", "",
		"sqlite*/", "",
	)
})
