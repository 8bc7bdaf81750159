package daemon

import (
	"context"
	"errors"
	"fmt"
	"os"
	"os/exec"
	"path/filepath"
	"sync/atomic"
	"syscall"

	"github.com/jackc/pgx/v5/pgconn"
)

// Postgres is a Postgres server.
type Postgres struct {
	*Daemon
	databases atomic.Int64
}

// StartPostgres makes a cluster and starts it with settings such as "fsync=off".
func StartPostgres(settings ...string) (*Postgres, error) {
	bin, err := postgresPrograms()
	if err != nil {
		return nil, err
	}
	daemon, err := newDaemon("postgres")
	if err != nil {
		return nil, err
	}
	server := &Postgres{Daemon: daemon}
	if err := server.initialize(bin, settings); err != nil {
		return nil, errors.Join(err, server.Close())
	}
	return server, nil
}

// postgresPrograms also looks where Debian keeps them, which is not on PATH.
func postgresPrograms() (string, error) {
	if found, _ := filepath.Glob("/usr/lib/postgresql/*/bin/initdb"); len(found) > 0 {
		return filepath.Dir(found[len(found)-1]), nil
	}
	initdb, err := exec.LookPath("initdb")
	if err != nil {
		return "", fmt.Errorf("postgresql is %w: %w", ErrNotInstalled, err)
	}
	return filepath.Dir(initdb), nil
}

func (p *Postgres) initialize(bin string, settings []string) error {
	attributes, err := unprivileged(p.Dir)
	if err != nil {
		return err
	}
	data := filepath.Join(p.Dir, "data")
	initdb := exec.Command(filepath.Join(bin, "initdb"), "--pgdata", data, "--username=larder", "--auth=trust",
		"--no-sync", "--no-locale", "--encoding=UTF8")
	initdb.Dir, initdb.SysProcAttr = p.Dir, attributes
	if output, err := initdb.CombinedOutput(); err != nil {
		return fmt.Errorf("initdb: %w\n%s", err, output)
	}
	args := []string{"-D", data, "-h", "127.0.0.1", "-p", p.port(), "-k", ""}
	for _, setting := range settings {
		args = append(args, "-c", setting)
	}
	p.command = func() *exec.Cmd {
		command := exec.Command(filepath.Join(bin, "postgres"), args...)
		command.SysProcAttr = attributes
		return command
	}
	p.isReady = func() bool { _, err := Query(p.url("postgres"), "SELECT 1"); return err == nil }
	p.stopSignal = os.Signal(syscall.SIGQUIT) // No checkpoint: the next start recovers from the log.
	return p.Start()
}

func (p *Postgres) url(database string) string {
	return fmt.Sprintf("postgres://larder@%s/%s?sslmode=disable", p.Addr, database)
}

// CreateDatabase makes an empty database and returns its URL.
func (p *Postgres) CreateDatabase() (string, error) {
	name := fmt.Sprintf("larder%d", p.databases.Add(1))
	_, err := Query(p.url("postgres"), "CREATE DATABASE "+name)
	return p.url(name), err
}

// Query runs a script on the database at url, and returns the first value of its last result as text.
func Query(url, script string) (string, error) {
	ctx, cancel := context.WithTimeout(context.Background(), startTimeout)
	defer cancel()
	conn, err := pgconn.Connect(ctx, url)
	if err != nil {
		return "", err
	}
	defer func() { _ = conn.Close(ctx) }()
	results, err := conn.Exec(ctx, script).ReadAll()
	if err != nil || len(results[len(results)-1].Rows) == 0 {
		return "", err
	}
	return string(results[len(results)-1].Rows[0][0]), nil
}
