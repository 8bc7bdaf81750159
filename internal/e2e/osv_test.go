package e2e

import (
	"errors"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"
	"testing"
	"time"

	"github.com/tidwall/gjson"

	"github.com/larder-cli/larder/internal/testkit"
)

// writeGeneration makes a bucket whose npm records all give their generation as their summary.
func writeGeneration(t *testing.T, bucket string, generation, records int) {
	t.Helper()
	dir := filepath.Join(bucket, "npm")
	err := os.MkdirAll(dir, 0o777)
	for i := range records {
		record := fmt.Appendf(nil, `{"id":"A-%d","modified":"2025-01-%02dT00:00:00Z","summary":"generation %[2]d",
			"affected":[{"package":{"ecosystem":"npm","name":"package%[1]d"},"versions":["1.0.0"]}]}`, i, generation)
		err = errors.Join(err, os.WriteFile(filepath.Join(dir, fmt.Sprintf("A-%d.json", i)), record, 0o666))
	}
	if err := errors.Join(err, packBucket(dir)); err != nil {
		t.Fatal(err)
	}
}

// newFeedUser has the first of two generations synced, and a lockfile with three vulnerable packages.
func newFeedUser(t *testing.T, records int) *user {
	t.Helper()
	u := newUser(t)
	writeGeneration(t, u.path("1"), 1, records)
	writeGeneration(t, u.path("2"), 2, records)
	const lockfile = `{"lockfileVersion":3,"packages":{"node_modules/package0":{"version":"1.0.0"},
		"node_modules/package7":{"version":"1.0.0"},"node_modules/package42":{"version":"1.0.0"}}}`
	if err := os.WriteFile(u.path("package-lock.json"), []byte(lockfile), 0o666); err != nil {
		t.Fatal(err)
	}
	u.expect(0, "osv", "sync", "--from", "1")
	return u
}

// scansOneGeneration may be called from any goroutine.
func scansOneGeneration(u *user) {
	got := u.run("osv", "scan", "--json", "package-lock.json")
	generation := fmt.Sprintf(`"generation %d"`, gjson.Get(got.stdout, "feeds.0.modified").Time().Day())
	if got.code != 1 || got.stderr != "" || strings.Count(got.stdout, generation) != 3 {
		u.t.Errorf("scan: exit %d\n%s%s", got.code, got.stdout, got.stderr)
	}
}

func TestSixteenProcessesShareOneCache(t *testing.T) {
	t.Parallel()
	u := newFeedUser(t, 100)
	mock := startMockOSV(u.path("2"))
	defer mock.Close()
	u.env = append(u.env, "LARDER_OSV_API="+mock.URL)
	succeeds := func(want string, args ...string) {
		if got := u.run(args...); got.code != 0 || !strings.Contains(got.stdout, want) || strings.Contains(got.stderr, "quarantine") {
			t.Errorf("%v: exit %d\n%s%s", args, got.code, got.stdout, got.stderr)
		}
	}
	var processes sync.WaitGroup
	for i := range 16 {
		processes.Go(func() {
			for round := range 6 {
				switch {
				case i < 4:
					succeeds("npm\t100\t", "osv", "sync", "--allow-older", "--from", []string{"1", mock.URL}[(i+round)%2], "npm")
				case i < 8:
					succeeds("generation", "osv", "get", "A-7")
				case i == 8:
					succeeds("", "cache", "gc", "--max-size", "1")
				default:
					scansOneGeneration(u)
				}
			}
		})
	}
	processes.Wait()
	u.expect(0, "cache", "verify")
}

func TestAKilledSyncLeavesAFeedAnswering(t *testing.T) {
	t.Parallel()
	u := newFeedUser(t, 1000)
	start := time.Now()
	u.expect(0, "osv", "sync", "--from", "2")
	whole := time.Since(start)
	const kills = 16
	for i := range kills {
		command := u.command("osv", "sync", "--full", "--allow-older", "--from", fmt.Sprint(1+i%2))
		if err := command.Start(); err != nil {
			t.Fatal(err)
		}
		time.Sleep(whole * time.Duration(i) / (kills - 2))
		_, _ = command.Process.Kill(), command.Wait()
		scansOneGeneration(u)
	}
	u.expect(0, "osv", "sync", "--from", "2")
	u.expect(0, "cache", "verify")
}

func TestARealFeedAnswersAsItsArchiveDoesAndCrossesAMirror(t *testing.T) {
	t.Parallel()
	bucket, project := testkit.Data(t, "osv"), testkit.Data(t, "projects", "gem-huginn")
	operator, client := newUser(t), newUser(t)
	operator.expect(0, "osv", "sync", "--from", bucket, "RubyGems")
	url := operator.serve("--open-osv").url
	answer := func(u *user, path string, args ...string) string {
		return gjson.Get(u.expect(1, slices.Concat([]string{"osv", "scan", "--json", project}, args)...).stdout, path).Raw
	}
	want := answer(operator, "[findings,feeds.0.epoch]", "--advisories", bucket)

	client.env = append(client.env, "LARDER_OSV_API="+url)
	if got := answer(client, "findings"); got != gjson.Get(want, "0").Raw {
		t.Errorf("through the API:\n%s\nwant\n%s", got, want)
	}
	client.expect(0, "osv", "sync", "--from", url+"/osv")
	if got := answer(client, "[findings,feeds.0.epoch]", "--offline"); got != want {
		t.Errorf("from the mirrored feed:\n%s\nwant\n%s", got, want)
	}
}
