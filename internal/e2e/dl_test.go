package e2e

import (
	"bytes"
	"encoding/json"
	"errors"
	"fmt"
	"io/fs"
	"os"
	"path/filepath"
	"runtime"
	"strings"
	"sync"
	"testing"
	"time"
)

// downloadSite is a user with a server of their own.
type downloadSite struct {
	*user
	*origin
}

func newDownloadSite(t *testing.T) downloadSite {
	t.Helper()
	u := newUser(t)
	server, err := startOrigin(u.path("www"), u.path("requests.log"))
	t.Cleanup(server.Close)
	if err != nil {
		t.Fatal(err)
	}
	return downloadSite{u, server}
}

func (s downloadSite) publish(name string, size int) (url string, content []byte) {
	s.t.Helper()
	content, err := writeRandom(s.path("www", name), size)
	if err != nil {
		s.t.Fatal(err)
	}
	return s.URL + "/" + name, content
}

func (s downloadSite) read(elem ...string) []byte {
	s.t.Helper()
	content, err := os.ReadFile(s.path(elem...))
	if err != nil {
		s.t.Error(err)
	}
	return content
}

// fetchTo fails the test unless a fetch puts want into the file called output.
func (s downloadSite) fetchTo(output, url string, want []byte) {
	s.t.Helper()
	if got := s.run("dl", "fetch", url, "-o", output); got.code != 0 {
		s.t.Errorf("fetch %s: exit %d\n%s", url, got.code, got.stderr)
	} else if !bytes.Equal(s.read(output), want) {
		s.t.Errorf("fetch %s gave wrong bytes", url)
	}
}

// crowdBesideGC has 32 processes each fetch a file of their own and one that all want.
func (s downloadSite) crowdBesideGC(gcFlags ...string) {
	sharedURL, shared := s.publish("shared", 1<<20)
	var fetchers, collector sync.WaitGroup
	done := make(chan struct{})
	collector.Go(func() {
		for {
			if got := s.run(append([]string{"cache", "gc"}, gcFlags...)...); got.code != 0 {
				s.t.Errorf("gc: exit %d\n%s", got.code, got.stderr)
			}
			select {
			case <-done:
				return
			default:
			}
		}
	})
	for i := range 32 {
		name := fmt.Sprint("own", i)
		url, content := s.publish(name, 20_000)
		fetchers.Go(func() {
			s.fetchTo(name+".shared", sharedURL, shared)
			s.fetchTo(name, url, content)
		})
	}
	fetchers.Wait()
	close(done)
	collector.Wait()
	s.expect(0, "cache", "verify")
	if held := s.expect(0, "cache", "quarantine").stdout; held != "" {
		s.t.Errorf("a race was taken for damage:\n%s", held)
	}
}

func TestDownloadsBesideGCLoseNoEntry(t *testing.T) {
	t.Parallel()
	site := newDownloadSite(t)
	site.crowdBesideGC("--max-age", "1h")
	var manifest map[string]string
	if err := json.Unmarshal(site.read("cache", "dl", "manifest.json"), &manifest); err != nil || len(manifest) != 33 {
		t.Fatalf("the manifest has %d entries, want 33 (%v)", len(manifest), err)
	}
	for url, path := range manifest {
		if !bytes.Equal(site.read("cache", "dl", path), site.read("www", filepath.Base(url))) {
			t.Errorf("%s has wrong bytes", url)
		}
	}
	if requests := bytes.Count(site.read("requests.log"), []byte("\n")); requests != 33 {
		t.Errorf("33 URLs caused %d requests", requests)
	}
}

func TestDownloadsBesideAGCThatKeepsNothing(t *testing.T) {
	t.Parallel()
	newDownloadSite(t).crowdBesideGC("--max-size", "0")
}

func TestEndedDownloadResumes(t *testing.T) {
	if runtime.GOOS == "windows" {
		t.Skip("Windows cannot send an interrupt")
	}
	t.Parallel()
	for signal, code := range map[os.Signal]int{os.Kill: -1, os.Interrupt: 130} {
		site := newDownloadSite(t)
		url, content := site.publish("big", 300_000)
		site.misbehave("hang=100000")
		command := site.command("dl", "fetch", url, "-o", "big")
		if err := command.Start(); err != nil {
			t.Fatal(err)
		}
		site.awaitResumeNote(`"size":100000`)

		// A download in progress is safe from gc.
		site.expect(0, "cache", "gc", "--max-size", "0")
		_ = command.Process.Signal(signal)
		if _ = command.Wait(); command.ProcessState.ExitCode() != code {
			t.Errorf("%v: exit %d, want %d", signal, command.ProcessState.ExitCode(), code)
		}
		if left, _ := filepath.Glob(site.path("*big*")); len(left) > 0 {
			t.Errorf("%v left %v", signal, left)
		}
		site.expect(0, "cache", "verify")
		site.fetchTo("big", url, content)
		if log := site.read("requests.log"); !bytes.Contains(log, []byte("Range=bytes=100000-")) {
			t.Errorf("%v: no resume in\n%s", signal, log)
		}
	}
}

func (s downloadSite) awaitResumeNote(text string) {
	s.t.Helper()
	for deadline := time.Now().Add(time.Minute); time.Now().Before(deadline); time.Sleep(5 * time.Millisecond) {
		notes, _ := filepath.Glob(s.path("cache", "dl", "partial", "*.resume"))
		if len(notes) == 1 && strings.Contains(string(s.read("cache", "dl", "partial", filepath.Base(notes[0]))), text) {
			return
		}
	}
	s.t.Fatal("the download did not begin")
}

func TestDamageToAnyFileOfTheDownloads(t *testing.T) {
	t.Parallel()
	site := newDownloadSite(t)
	wholeURL, whole := site.publish("whole", 5000)
	cutURL, cut := site.publish("cut", 5000)
	site.fetchTo("out", wholeURL, whole)
	site.misbehave("cut=2000", "status=403")
	site.expect(3, "dl", "fetch", cutURL)
	if err := os.Rename(site.path("cache"), site.path("pristine")); err != nil {
		t.Fatal(err)
	}
	pristine, files := os.DirFS(site.path("pristine")), 0
	_ = fs.WalkDir(pristine, "dl", func(path string, entry fs.DirEntry, _ error) error {
		if entry.IsDir() || strings.HasSuffix(path, ".lock") {
			return nil
		}
		files++
		content := site.read("pristine", path)
		flipped := bytes.Clone(content)
		flipped[len(flipped)/2] ^= 1
		for _, damaged := range [][]byte{nil, content[:len(content)/2], flipped} {
			err := errors.Join(os.RemoveAll(site.path("cache")), os.CopyFS(site.path("cache"), pristine), os.WriteFile(site.path("cache", path), damaged, 0o666))
			if err != nil {
				t.Fatal(err)
			}
			site.fetchTo("out", wholeURL, whole)
			site.fetchTo("out", cutURL, cut)
			site.expect(0, "cache", "verify", "dl")
		}
		return nil
	})
	if files != 5 {
		t.Errorf("damaged %d files, want the manifest, a record, its content, a partial file and its note", files)
	}
}
