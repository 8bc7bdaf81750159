package e2e

import (
	"bytes"
	"errors"
	"fmt"
	"io/fs"
	"math/rand/v2"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"
)

// TestFaults puts every command that uses the cache through every fault. To search further:
//
//	go test ./internal/e2e -run TestFaults -v -timeout 0 -kills 140 -flips 20 -seed 2
func TestFaults(t *testing.T) {
	t.Parallel()
	s := newStock(t)
	right := s.rightAnswers(t)
	t.Run("kill", func(t *testing.T) { testEndingEarly(t, s) })
	t.Run("damage", func(t *testing.T) { testDamage(t, s, right) })
	t.Run("read-only", func(t *testing.T) { testReadOnly(t, s, right) })
	t.Run("full disk", func(t *testing.T) { testFullDisk(t, s, right) })
	t.Run("offline", func(t *testing.T) { testOfflineOpensNoSocket(t, s) })
}

// performUnder runs an action as the last arguments of another program.
func (s *stock) performUnder(wrapper []string, a action) outcome {
	s.t.Helper()
	var stdout, stderr bytes.Buffer
	argv := slices.Concat(wrapper, s.command(s.words(a.line)...).Args)
	command := exec.CommandContext(s.t.Context(), argv[0], argv[1:]...)
	command.Dir, command.Env, command.Stdout, command.Stderr = s.dir, s.env, &stdout, &stderr
	if err := command.Run(); command.ProcessState == nil {
		s.t.Fatal(err)
	}
	return s.judge(a, result{stdout: stdout.String(), stderr: stderr.String(), code: command.ProcessState.ExitCode()})
}

// storedFiles returns the names of the files in a cache that hold anything.
func storedFiles(t *testing.T, cache string) []string {
	t.Helper()
	var names []string
	err := filepath.Walk(cache, func(path string, info fs.FileInfo, err error) error {
		if err == nil && info.Mode().IsRegular() && info.Size() > 0 {
			names = append(names, filepath.ToSlash(path[len(cache)+1:]))
		}
		return err
	})
	if err != nil {
		t.Fatal(err)
	}
	return names
}

// harm is a way to damage a file.
type harm struct {
	name  string
	apply func(content []byte) []byte
}

func harms(random *rand.Rand) []harm {
	all := []harm{
		{"emptied", func([]byte) []byte { return nil }},
		{"truncated", func(content []byte) []byte { return content[:len(content)/2] }},
	}
	for range *flipsEach {
		place, bit := random.Float64(), byte(1)<<random.IntN(8)
		all = append(all, harm{fmt.Sprintf("bit %#x flipped at %.5f", bit, place), func(content []byte) []byte {
			// Most of a small database is the zeros of free space, so move on to a byte that is in use.
			offset := int(place * float64(len(content)))
			for offset < len(content)-1 && content[offset] == 0 {
				offset++
			}
			content[offset] ^= bit
			return content
		}})
	}
	return all
}

// damage keeps the file's time, as a failing disk does.
func (tr trial) damage(name string, h harm) {
	path := filepath.Join(tr.cache, name)
	info, statErr := os.Stat(path)
	content, readErr := os.ReadFile(path)
	if err := errors.Join(statErr, readErr); err != nil {
		tr.t.Fatal(err)
	}
	err := errors.Join(os.Chmod(path, 0o666), os.WriteFile(path, h.apply(content), 0o666),
		os.Chmod(path, info.Mode()), os.Chtimes(path, info.ModTime(), info.ModTime()))
	if err != nil {
		tr.t.Fatal(err)
	}
}

func testDamage(t *testing.T, s *stock, right map[action]outcome) {
	for i, name := range storedFiles(t, s.path("cache")) {
		t.Run(strings.ReplaceAll(name, "/", " "), func(t *testing.T) {
			t.Parallel()
			tr := s.newTrial(t)
			dir, _, _ := strings.Cut(name, "/")
			for _, h := range harms(rand.New(rand.NewPCG(*faultSeed, uint64(i)))) {
				for _, a := range using(everyAction(), dir) {
					tr.restock()
					tr.damage(name, h)
					got := tr.perform(a)
					saysWhatIsLeftOut := a.lists && got.code == 0 && strings.Contains(got.stderr, "warning: ")
					if got.answer != right[a].answer && !got.isClearError() && !saysWhatIsLeftOut {
						t.Errorf("%s: %s: %s\nwant %s", h.name, a.line, got, right[a])
					}
				}
			}
		})
	}
}

func testReadOnly(t *testing.T, s *stock, right map[action]outcome) {
	tr := s.newTrial(t)
	if err := setWritable(tr.cache, false); err != nil {
		t.Fatal(err)
	}
	t.Cleanup(func() { _ = setWritable(tr.cache, true) })
	wrapper := withoutPrivileges([]string{"env"})
	for _, a := range everyAction() {
		got := tr.performUnder(wrapper, a)
		mayRefuse := slices.Contains(writers, a) && got.isClearError() && strings.Contains(got.stderr, "read-only")
		if got.answer != right[a].answer && !mayRefuse {
			t.Errorf("%s: %s\nwant %s", a.line, got, right[a])
		}
	}
}

// onSmallDisk runs a command with the cache on a file system that has $0 KiB free, and then copies the cache back.
const onSmallDisk = `cache=$LARDER_CACHE_DIR disk=$LARDER_CACHE_DIR.disk
mkdir -p "$disk" && mount -t tmpfs -o size=2m none "$disk" && cp -a "$cache" "$disk/cache" || exit 99
cat /dev/zero >"$disk/filler" 2>/dev/null
truncate -s "-$0K" "$disk/filler"
LARDER_CACHE_DIR=$disk/cache "$@"
code=$?
rm -rf "$cache" && cp -a "$disk/cache" "$cache" && exit $code`

func testFullDisk(t *testing.T, s *stock, right map[action]outcome) {
	if err := exec.Command("unshare", "-rm", "true").Run(); err != nil {
		t.Skipf("this system gives a user no mount namespace: %v", err)
	}
	for _, a := range everyAction() {
		t.Run(a.name(), func(t *testing.T) {
			t.Parallel()
			tr, isWriter := s.newTrial(t), slices.Contains(writers, a)
			freeKiB := []string{"0"}
			if isWriter {
				freeKiB = []string{"0", "8", "40"}
			}
			for _, free := range freeKiB {
				tr.restock()
				got := tr.performUnder([]string{"unshare", "-rm", "sh", "-c", onSmallDisk, free}, a)
				mayRefuse := isWriter && got.isClearError() && (strings.Contains(got.stderr, "no space left") || strings.Contains(got.stderr, "disk is full"))
				if got.answer != right[a].answer && !mayRefuse {
					t.Errorf("with %s KiB free: %s\nwant %s", free, got, right[a])
				}
				tr.expect(0, "cache", "verify")
			}
		})
	}
}

func testOfflineOpensNoSocket(t *testing.T, s *stock) {
	if _, err := exec.LookPath("strace"); err != nil {
		t.Skip(err)
	}
	tr, log := s.newTrial(t), filepath.Join(t.TempDir(), "calls")
	sockets := func(a action) int {
		tr.restock()
		tr.performUnder([]string{"strace", "-f", "--seccomp-bpf", "-e", "signal=none", "-e", "trace=socket,socketpair,connect", "-o", log}, a)
		return strings.Count(readText(t, log), "socket")
	}
	if sockets(action{line: "dl fetch $FILES/new"}) == 0 {
		t.Fatal("strace did not see the socket of a download")
	}
	// Give every command that can use a server a reason to: a name to look up, and feeds that are due.
	tr.env = append(tr.env, "LARDER_SERVER=http://localhost:1", "LARDER_TOKEN=secret", "LARDER_OSV_TTL=0s")
	for _, a := range append(everyAction(),
		action{line: "osv sync"},
		action{line: "osv get API-one --refresh"},
		action{line: "dl fetch $FILES/held --refresh --checksums $FILES/new"},
		action{line: "prov attach $KEY localhost:1/app:1 --key trusted.key"},
		action{line: "prov import --image localhost:1/app:1"},
		action{line: "prov import --input decision.bundle --lazy-fetch"},
		action{line: "serve token list --database postgres://localhost:1/larder"},
		action{line: "serve migrate --database postgres://localhost:1/larder"},
	) {
		if a.line = "--offline " + a.line; sockets(a) > 0 {
			t.Errorf("%s:\n%s", a.line, readText(t, log))
		}
	}
}
