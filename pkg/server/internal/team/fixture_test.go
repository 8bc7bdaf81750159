package team_test

import (
	"bytes"
	"log/slog"
	"reflect"
	"sync/atomic"
	"testing"
	"time"

	"github.com/larder-cli/larder/pkg/internal/sqldb"
	"github.com/larder-cli/larder/pkg/internal/sqldb/sqltest"
	"github.com/larder-cli/larder/pkg/memo"
	"github.com/larder-cli/larder/pkg/server/internal/team"
)

// fixture is an empty store.
type fixture struct {
	*testing.T
	connect sqltest.Database
	db      *sqldb.DB
	store   team.Store
	sql     *team.SQL
	// clock is how far the store's time is ahead.
	clock atomic.Int64
}

func runLaws(t *testing.T, laws map[string]func(*fixture)) {
	sqltest.Engines(t, func(t *testing.T, create func(*testing.T) sqltest.Database) {
		for name, law := range laws {
			t.Run(name, func(t *testing.T) {
				f := &fixture{T: t, connect: create(t)}
				f.db = f.connect(team.Schema())
				f.sql = f.open(0)
				f.store = f.sql
				law(f)
			})
		}
	})
}

// open connects as another process would.
func (f *fixture) open(sharedCap int64) *team.SQL {
	now := func() time.Time { return time.Now().Add(time.Duration(f.clock.Load())) }
	return team.New(f.connect(team.Schema()), team.Options{SharedCap: sharedCap, Now: now, Logger: slog.New(slog.DiscardHandler)})
}

func (f *fixture) check(errs ...error) {
	f.Helper()
	for _, err := range errs {
		if err != nil {
			f.Fatal(err)
		}
	}
}

func (f *fixture) equal(what string, got, want any, errs ...error) {
	f.Helper()
	f.check(errs...)
	if !reflect.DeepEqual(got, want) {
		f.Errorf("%s: got %+v, want %+v", what, got, want)
	}
}

// entry lists its own key as an upstream, as `larder memo run` does.
func entry(user, key string, size int, upstreams ...string) team.Write {
	return team.Write{
		User: user, Key: key, Payload: bytes.Repeat([]byte("x"), size),
		Detail: team.Detail{ToolKind: "read", UpstreamKeys: append(upstreams, key)},
	}
}

func (f *fixture) persist(write team.Write) memo.PersistResponse {
	f.Helper()
	response, err := f.store.Persist(f.Context(), write)
	f.check(err)
	return response
}

func (f *fixture) put(user, key string, size int, upstreams ...string) memo.PersistResponse {
	f.Helper()
	return f.persist(entry(user, key, size, upstreams...))
}

func (f *fixture) share(user, key string, size int, upstreams ...string) memo.PersistResponse {
	f.Helper()
	write := entry(user, key, size, upstreams...)
	write.Promote = true
	return f.persist(write)
}

func (f *fixture) lookup(user, key string) memo.LookupResponse {
	f.Helper()
	response, err := f.store.Lookup(f.Context(), team.Query{User: user, Key: key, AllowShared: true})
	f.check(err)
	return response
}

func (f *fixture) expect(kind memo.LookupKind, user string, keys ...string) {
	f.Helper()
	for _, key := range keys {
		f.equal(user+"'s look-up of "+key, f.lookup(user, key).Kind, kind)
	}
}

func (f *fixture) invalidate(namespace, key string) int {
	f.Helper()
	dropped, err := f.store.InvalidateUpstream(f.Context(), namespace, key)
	f.check(err)
	return dropped
}

func (f *fixture) stats(user string) memo.StatsResponse {
	f.Helper()
	stats, err := f.store.Stats(f.Context(), user)
	f.check(err)
	return stats
}

func (f *fixture) setQuota(user string, quota int64) {
	f.Helper()
	f.check(f.db.Write(f.Context(), func(tx *sqldb.Tx) error { return team.SetQuota(f.Context(), tx, user, &quota) }))
}
