package team

import (
	"cmp"
	"context"
	"encoding/base64"
	"encoding/json"
	"hash/crc32"
	"log/slog"
	"math"
	"sync/atomic"
	"time"

	"github.com/larder-cli/larder/pkg/internal/sqldb"
	"github.com/larder-cli/larder/pkg/memo"
	"github.com/larder-cli/larder/pkg/server/internal/batch"
)

// Schema returns the team cache's tables. Bodies have their own, because SQLite
// rewrites a whole row to change its time of use. A dropped entry keeps its
// row, with stored_at the time of the drop, and its upstreams.
func Schema() sqldb.Schema {
	return sqldb.Schema{Name: "team", Steps: []string{`
		CREATE TABLE larder.team_usage (
			namespace TEXT PRIMARY KEY,
			bytes     BIGINT NOT NULL DEFAULT 0,
			entries   BIGINT NOT NULL DEFAULT 0,
			quota     BIGINT
		) /*sqlite WITHOUT ROWID sqlite*/;
		CREATE TABLE larder.team_entries (
			namespace TEXT COLLATE "C" NOT NULL,
			key       TEXT COLLATE "C" NOT NULL,
			author    TEXT NOT NULL,
			size      BIGINT NOT NULL,
			dropped   BOOLEAN NOT NULL,
			stored_at TIMESTAMPTZ NOT NULL,
			used_at   TIMESTAMPTZ NOT NULL,
			PRIMARY KEY (namespace, key)
		) /*sqlite WITHOUT ROWID sqlite*/;
		CREATE INDEX team_shared_by_use ON larder.team_entries (namespace, used_at) WHERE namespace = '_shared' AND NOT dropped;
		CREATE INDEX team_dropped ON larder.team_entries (stored_at) WHERE dropped;
		CREATE TABLE larder.team_bodies (
			namespace TEXT COLLATE "C" NOT NULL,
			key       TEXT COLLATE "C" NOT NULL,
			checksum  BIGINT NOT NULL,
			detail    BYTEA NOT NULL,
			payload   BYTEA NOT NULL,
			PRIMARY KEY (namespace, key),
			FOREIGN KEY (namespace, key) REFERENCES larder.team_entries ON DELETE CASCADE
		);
		CREATE TABLE larder.team_upstreams (
			namespace TEXT COLLATE "C" NOT NULL,
			key       TEXT COLLATE "C" NOT NULL,
			upstream  TEXT COLLATE "C" NOT NULL,
			PRIMARY KEY (namespace, key, upstream),
			FOREIGN KEY (namespace, key) REFERENCES larder.team_entries ON DELETE CASCADE
		) /*sqlite WITHOUT ROWID sqlite*/;
		CREATE INDEX team_downstream ON larder.team_upstreams (upstream)`,
	}}
}

// Options configure a [SQL] store.
type Options struct {
	// SharedCap bounds the payload bytes of the shared entries. Zero is no bound.
	SharedCap int64
	Now       func() time.Time
	Logger    *slog.Logger
	// Evicted, if set, is told of shared entries once their eviction is committed.
	Evicted func(count int)
}

// SQL is the [Store] on SQLite or Postgres.
type SQL struct {
	db        *sqldb.DB
	opts      Options
	writes    *batch.Group[*queuedWrite]
	uses      uses
	evictions atomic.Uint64
	lastTick  atomic.Int64
}

// New returns the store in a database that has [Schema].
func New(db *sqldb.DB, opts Options) *SQL {
	store := &SQL{db: db, opts: opts}
	store.writes = batch.New(writesPerCommit, store.commit)
	return store
}

// tick returns the time, and never the same twice, so that events keep their order.
func (s *SQL) tick() time.Time {
	for {
		last := s.lastTick.Load()
		if next := max(last+1, s.opts.Now().UnixMicro()); s.lastTick.CompareAndSwap(last, next) {
			return time.UnixMicro(next)
		}
	}
}

// row is an entry as it is stored.
type row struct {
	Ref
	author          string
	dropped         bool
	storedAt        time.Time
	size, checksum  int64
	detail, payload []byte
}

// selectRows leaves out a payload of more than $1 bytes.
const selectRows = `SELECT e.namespace, e.key, e.author, e.dropped, e.stored_at, e.size, COALESCE(b.checksum, 0), b.detail,
		CASE WHEN e.size <= $1 THEN b.payload END
	FROM larder.team_entries e LEFT JOIN larder.team_bodies b ON b.namespace = e.namespace AND b.key = e.key`

const anySize int64 = math.MaxInt64

func scanRow(from sqldb.Row) (r row, err error) {
	err = from.Scan(&r.Namespace, &r.Key, &r.author, &r.dropped, &r.storedAt, &r.size, &r.checksum, &r.detail, &r.payload)
	return r, err
}

// sum covers the names too, so that damage cannot put a sound body under another key.
func (r *row) sum() int64 {
	sum := crc32.ChecksumIEEE([]byte(r.Namespace + "\x00" + r.Key + "\x00" + r.author + "\x00"))
	sum = crc32.Update(sum, crc32.IEEETable, r.detail)
	return int64(crc32.Update(sum, crc32.IEEETable, r.payload))
}

func (s *SQL) read(ctx context.Context, ref Ref, limit int64) (row, bool, error) {
	rows, err := sqldb.Collect(ctx, s.db, scanRow, selectRows+" WHERE e.namespace = $2 AND e.key = $3", limit, ref.Namespace, ref.Key)
	if err != nil || len(rows) == 0 {
		return row{}, false, err
	}
	rows[0].Ref = ref // The checksum must hold for what was asked.
	return rows[0], true, nil
}

// Lookup implements [Store].
func (s *SQL) Lookup(ctx context.Context, query Query) (memo.LookupResponse, error) {
	namespaces := []string{query.User, Shared}
	if !query.AllowShared {
		namespaces = namespaces[:1]
	}
	answer := memo.LookupResponse{Kind: memo.Miss}
	limit := cmp.Or(query.MaxPayload, anySize)
	var droppedAt time.Time
	for _, namespace := range namespaces {
		found, ok, err := s.read(ctx, Ref{namespace, query.Key}, limit)
		switch {
		case err != nil:
			return answer, err
		case !ok:
		case found.dropped:
			answer.Kind, droppedAt = memo.Invalidated, found.storedAt
		case found.storedAt.Before(droppedAt):
			// The user has called this key stale, and the shared entry is no newer.
		case found.size > limit:
			return answer, TooLargeError(found.size)
		default:
			if hit, sound := found.hit(); sound {
				return hit, nil
			}
			s.opts.Logger.Warn("an entry is damaged, and counts as a miss until it is stored again", "namespace", namespace, "key", query.Key)
		}
	}
	return answer, nil
}

func (r *row) hit() (response memo.LookupResponse, sound bool) {
	var detail Detail
	if r.sum() != r.checksum || json.Unmarshal(r.detail, &detail) != nil {
		return response, false
	}
	response = memo.LookupResponse{
		Kind: memo.Hit, Payload: base64.StdEncoding.EncodeToString(r.payload), Bytes: uint64(len(r.payload)),
		ToolKind: detail.ToolKind, FileRoots: detail.FileRoots, UpstreamKeys: detail.UpstreamKeys,
	}
	if r.Namespace == Shared {
		response.FromShared = true
		response.Provenance = &memo.Provenance{AuthorUserID: r.author, AuthorToolKind: detail.ToolKind, PersistedAtUnix: r.storedAt.Unix()}
	}
	return response, true
}

// Stats implements [Store].
func (s *SQL) Stats(ctx context.Context, user string) (memo.StatsResponse, error) {
	stats := memo.StatsResponse{UserID: user, SharedEvictionsTotal: s.evictions.Load()}
	if s.opts.SharedCap > 0 {
		stats.SharedBytesCap = new(uint64(s.opts.SharedCap))
	}
	err := s.db.Row(ctx, `SELECT CAST(COALESCE(SUM(bytes), 0) AS BIGINT),
			COALESCE(MAX(bytes) FILTER (WHERE namespace = $1), 0), COALESCE(MAX(entries) FILTER (WHERE namespace = $1), 0),
			MAX(quota) FILTER (WHERE namespace = $1),
			COALESCE(MAX(bytes) FILTER (WHERE namespace = $2), 0), COALESCE(MAX(entries) FILTER (WHERE namespace = $2), 0)
		FROM larder.team_usage`, user, Shared).Scan(&stats.GlobalBytesUsed,
		&stats.UserBytesUsed, &stats.UserEntryCount, &stats.UserBytesQuota, &stats.SharedBytesUsed, &stats.SharedEntryCount)
	return stats, err
}

// Totals is what a part of the cache holds.
type Totals struct{ Entries, Bytes int64 }

// Totals returns what all users hold privately, and what is shared.
func (s *SQL) Totals(ctx context.Context) (private, shared Totals, err error) {
	err = s.db.Row(ctx, `SELECT CAST(COALESCE(SUM(entries) FILTER (WHERE namespace <> $1), 0) AS BIGINT),
			CAST(COALESCE(SUM(bytes) FILTER (WHERE namespace <> $1), 0) AS BIGINT),
			COALESCE(MAX(entries) FILTER (WHERE namespace = $1), 0), COALESCE(MAX(bytes) FILTER (WHERE namespace = $1), 0)
		FROM larder.team_usage`, Shared).Scan(&private.Entries, &private.Bytes, &shared.Entries, &shared.Bytes)
	return private, shared, err
}
