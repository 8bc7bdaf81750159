package testkit

import (
	"errors"
	"testing"

	"github.com/larder-cli/larder/internal/daemon"
)

// Postgres is a real server that ends with the test.
type Postgres struct{ *daemon.Postgres }

// StartPostgres starts a server, or skips the test where none is installed.
func StartPostgres(t testing.TB) *Postgres {
	t.Helper()
	// Tests end processes, never the machine, so what was written need not be synced.
	server, err := daemon.StartPostgres("fsync=off", "shared_buffers=16MB")
	checkStarted(t, err)
	t.Cleanup(func() { _ = server.Close() })
	return &Postgres{server}
}

// NewDatabase makes an empty database and returns its URL.
func (p *Postgres) NewDatabase(t testing.TB) string {
	t.Helper()
	url, err := p.CreateDatabase()
	if err != nil {
		t.Fatal(err)
	}
	return url
}

// StartRedis starts a server that ends with the test, or skips the test where none is installed.
func StartRedis(t testing.TB) *daemon.Redis {
	t.Helper()
	server, err := daemon.StartRedis()
	checkStarted(t, err)
	t.Cleanup(func() { _ = server.Close() })
	return server
}

func checkStarted(t testing.TB, err error) {
	t.Helper()
	if errors.Is(err, daemon.ErrNotInstalled) {
		t.Skip(err)
	}
	if err != nil {
		t.Fatal(err)
	}
}

// StartRegistry starts an OCI registry for the users in an htpasswd file's
// text. It ends with the test, which is skipped where none is installed.
func StartRegistry(t testing.TB, htpasswd string) *daemon.Daemon {
	t.Helper()
	server, err := daemon.StartRegistry(htpasswd)
	checkStarted(t, err)
	t.Cleanup(func() { _ = server.Close() })
	return server
}
