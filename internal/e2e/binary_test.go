// Package e2e tests the real larder binary: the scenarios in testdata/script,
// and what needs many processes, kills or servers.
package e2e

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"sync"
	"testing"

	"github.com/larder-cli/larder/internal/testkit"
)

// nowhere is a loopback address that refuses connections. It replaces larder's public defaults.
const nowhere = "http://127.0.0.1:1"

var build struct {
	once sync.Once
	dir  string
	err  error
}

func TestMain(m *testing.M) {
	m.Run()
	if build.dir != "" {
		_ = os.RemoveAll(build.dir)
	}
}

// binaryDir builds larder once, under the race detector if the tests are, and returns its directory.
func binaryDir(t testing.TB) string {
	t.Helper()
	source := testkit.Source(t)
	build.once.Do(func() {
		if build.dir, build.err = os.MkdirTemp("", "larder-e2e"); build.err != nil {
			return
		}
		command := exec.Command("go", "build", fmt.Sprintf("-race=%t", testkit.RaceEnabled()),
			"-ldflags=-s -w", "-o", build.dir+string(filepath.Separator), ".")
		command.Dir = source
		if output, err := command.CombinedOutput(); err != nil {
			build.err = fmt.Errorf("build larder: %w\n%s", err, output)
			return
		}
		build.err = errors.Join(dependOn(filepath.Join(source, "cmd")), dependOn(filepath.Join(source, "pkg")))
	})
	if build.err != nil {
		t.Fatal(build.err)
	}
	return build.dir
}

// dependOn lists a tree, so that go test does not reuse a result after the tree changes.
func dependOn(tree string) error {
	return filepath.WalkDir(tree, func(_ string, _ fs.DirEntry, err error) error { return err })
}

// isolatedEnv keeps a run away from the user's cache and settings, and from any public host.
func isolatedEnv(t testing.TB, dir string) []string {
	t.Helper()
	home := filepath.Join(dir, "home")
	return []string{
		"PATH=" + binaryDir(t) + string(filepath.ListSeparator) + os.Getenv("PATH"),
		"HOME=" + home,
		"XDG_CONFIG_HOME=" + filepath.Join(home, ".config"),
		"LARDER_CACHE_DIR=" + filepath.Join(dir, "cache"),
		"LARDER_OSV_API=" + nowhere,
		"LARDER_OSV_FEED=" + nowhere,
		"GORACE=atexit_sleep_ms=0 halt_on_error=1",
	}
}

// user runs larder in a directory of their own, with the cache in its "cache".
type user struct {
	t   testing.TB
	dir string
	env []string
}

type result struct {
	stdout, stderr string
	code           int
}

func newUser(t testing.TB, env ...string) *user {
	t.Helper()
	dir := t.TempDir()
	return &user{t: t, dir: dir, env: append(isolatedEnv(t, dir), env...)}
}

func (u *user) path(elem ...string) string { return filepath.Join(u.dir, filepath.Join(elem...)) }

// command prepares a run of larder that ends with the test at the latest.
func (u *user) command(args ...string) *exec.Cmd {
	command := exec.CommandContext(u.t.Context(), filepath.Join(binaryDir(u.t), "larder"), args...)
	command.Dir, command.Env = u.dir, u.env
	return command
}

// run may be called from any goroutine.
func (u *user) run(args ...string) result {
	u.t.Helper()
	var stdout, stderr bytes.Buffer
	command := u.command(args...)
	command.Stdout, command.Stderr = &stdout, &stderr
	if err := command.Run(); command.ProcessState == nil {
		u.t.Errorf("start larder: %v", err)
	}
	return result{stdout: stdout.String(), stderr: stderr.String(), code: command.ProcessState.ExitCode()}
}

// expect runs larder and ends the test unless it exits with code.
func (u *user) expect(code int, args ...string) result {
	u.t.Helper()
	got := u.run(args...)
	if got.code != code {
		u.t.Fatalf("larder %s: exit %d, want %d\n%s%s", strings.Join(args, " "), got.code, code, got.stdout, got.stderr)
	}
	return got
}
