package main

import (
	"bufio"
	"errors"
	"fmt"
	"io/fs"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"
	"strconv"
	"strings"

	"github.com/larder-cli/larder/internal/daemon"
)

// deployment is a server's stores.
type deployment struct {
	name string
	// database and redis are URLs, or empty.
	database, redis string
}

// serveTables are the three tables of the suite.
type serveTables struct{ lookups, writes, sizes [][]string }

func benchServe(w *workbench) (err error) {
	if _, err := peer("wrk"); err != nil {
		return err
	}
	postgres, err := daemon.StartPostgres("shared_buffers=1GB", "max_wal_size=4GB")
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, postgres.Close()) }()
	redis, err := daemon.StartRedis()
	if err != nil {
		return err
	}
	defer func() { err = errors.Join(err, redis.Close()) }()
	plain, plainErr := postgres.CreateDatabase()
	cached, cachedErr := postgres.CreateDatabase()
	protocols, protocolsErr := newProtocols()
	if err := errors.Join(plainErr, cachedErr, protocolsErr); err != nil {
		return err
	}
	tables := serveTables{
		lookups: [][]string{{"warm look-ups, 100,000 entries", "store", "per second", "p99", "bare handler", "its p99", "share (target: 50%)"}},
		writes:  [][]string{{"100,000 entries", "store", "writes per second", "p99", "first look-ups per second", "p99"}},
		sizes:   [][]string{{"one entry", "store", "answer", "on disk", "in Redis"}},
	}
	for _, stores := range []deployment{{name: "SQLite"}, {"Postgres", plain, ""}, {"Postgres, Redis", cached, redis.URL()}} {
		err := w.withServer(stores, func(server target) error { return w.measureDeployment(server, stores, protocols, &tables) })
		if err != nil {
			return fmt.Errorf("%s: %w", stores.name, err)
		}
	}
	printTable(tables.lookups...)
	printTable(tables.writes...)
	printTable(tables.sizes...)
	return nil
}

// withServer runs larder's server on the suite's cache while use does.
func (w *workbench) withServer(stores deployment, use func(target) error) error {
	token, err := w.larder("serve", "token", "add", "bench", "--database", stores.database).output()
	if err != nil {
		return err
	}
	command := w.larder("serve", "-q", "--listen", "127.0.0.1:0", "--database", stores.database, "--redis", stores.redis).command()
	command.Stderr = os.Stderr
	stdout, err := command.StdoutPipe()
	if err != nil {
		return err
	}
	if err := command.Start(); err != nil {
		return err
	}
	defer func() { _, _ = command.Process.Kill(), command.Wait() }() // What it acknowledged is stored.
	url, err := bufio.NewReader(stdout).ReadString('\n')
	if err != nil {
		return fmt.Errorf("the server did not start: %w", err)
	}
	return use(target{url: strings.TrimSpace(url), token: strings.TrimSpace(token)})
}

func (w *workbench) measureDeployment(server target, stores deployment, protocols []protocol, tables *serveTables) error {
	for _, p := range protocols {
		if stores.redis != "" && !p.usesRedis {
			continue
		}
		if err := w.measureProtocol(server, stores, p, tables); err != nil {
			return fmt.Errorf("%s: %w", p.name, err)
		}
	}
	return nil
}

func (w *workbench) measureProtocol(server target, stores deployment, p protocol, tables *serveTables) error {
	before, beforeErr := w.diskUse(stores)
	written, writeErr := server.each(p.write, p.stored)
	first, firstErr := server.each(p.lookup, p.hit)
	answer, answerErr := server.send(p.lookup(0), p.hit)
	if err := errors.Join(beforeErr, writeErr, firstErr, answerErr); err != nil {
		return err
	}
	bare := httptest.NewServer(http.HandlerFunc(func(response http.ResponseWriter, _ *http.Request) {
		response.Header().Set("Content-Type", "application/json")
		response.Header().Set("Content-Length", strconv.Itoa(len(answer)))
		_, _ = response.Write(answer) // wrk counts what does not arrive.
	}))
	defer bare.Close()
	rates, ratesErr := w.wrkMedians(p.lookup, server, target{url: bare.URL, token: server.token})
	after, afterErr := w.diskUse(stores) // Queued writes are committed by now.
	inRedis, redisErr := redisUse(stores.redis)
	if err := errors.Join(ratesErr, afterErr, redisErr); err != nil {
		return err
	}
	tables.lookups = append(tables.lookups, []string{
		p.name, stores.name, rates[0].rate(), milliseconds(rates[0].p99), rates[1].rate(), milliseconds(rates[1].p99),
		fmt.Sprintf("%.0f%%", 100*rates[0].perSecond/rates[1].perSecond),
	})
	tables.writes = append(tables.writes, []string{p.name, stores.name, written.rate(), milliseconds(written.p99), first.rate(), milliseconds(first.p99)})
	tables.sizes = append(tables.sizes, []string{p.name, stores.name, kilobytes(int64(len(answer))), kilobytes((after - before) / serveEntries), kilobytes(inRedis / serveEntries)})
	return nil
}

func kilobytes(size int64) string {
	if size == 0 {
		return ""
	}
	return fmt.Sprintf("%.1f kB", float64(size)/1e3)
}

// diskUse leaves out the engines' logs, which do not grow with the data.
func (w *workbench) diskUse(stores deployment) (size int64, err error) {
	if stores.database != "" {
		text, err := daemon.Query(stores.database, "SELECT pg_database_size(current_database())")
		if err != nil {
			return 0, err
		}
		return strconv.ParseInt(text, 10, 64)
	}
	err = filepath.WalkDir(w.path("cache"), func(path string, entry fs.DirEntry, err error) error {
		if err != nil || filepath.Ext(path) != ".db" {
			return err
		}
		info, err := entry.Info()
		if err == nil {
			size += info.Size()
		}
		return err
	})
	return size, err
}

func redisUse(url string) (size int64, err error) {
	if url == "" {
		return 0, nil
	}
	info, err := process{argv: []string{"redis-cli", "-u", url, "INFO", "memory"}}.output()
	if err != nil {
		return 0, err
	}
	_, used, _ := strings.Cut(info, "used_memory:")
	_, err = fmt.Sscan(used, &size)
	return size, err
}
