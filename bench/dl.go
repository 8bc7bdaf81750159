package main

import (
	"context"
	"crypto/rand"
	"crypto/sha256"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/http/httptest"
	"os"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/dl"
)

const (
	downloadSize    = 500e6
	manifestEntries = 5000
)

func benchDL(w *workbench) error {
	if err := benchColdDownload(w); err != nil {
		return err
	}
	return benchDownloadHit(w)
}

func benchColdDownload(w *workbench) error {
	if _, err := peer("curl"); err != nil {
		return err
	}
	digest, err := writeNoise(w.path("big.bin"), downloadSize)
	if err != nil {
		return err
	}
	server := httptest.NewServer(http.FileServer(http.Dir(w.dir)))
	defer server.Close()
	url := server.URL + "/big.bin"

	empty := func() error { return errors.Join(os.RemoveAll(w.path("cache")), os.RemoveAll(w.path("copy.bin"))) }
	larder := w.larder("dl", "fetch", url, "--sha256", digest)
	larder.before = empty
	pipeline := process{
		argv: []string{"sh", "-c", `curl -fsS --noproxy '*' "$0" | tee copy.bin | sha256sum | grep -q "$1" && sync copy.bin`, url, digest},
		dir:  w.dir, before: empty,
	}
	walls, err := medians(w.slowRuns(), larder, pipeline)
	if err != nil {
		return err
	}
	memory, err := w.peakMemory(larder)
	if err != nil {
		return err
	}
	printTable(
		[]string{"cold download with its checksum", "larder", "curl, tee, sha256sum, sync", "speed-up (goal: 2x)", "peak memory (goal: 50 MB)"},
		[]string{megabytes(downloadSize), milliseconds(walls[0]), milliseconds(walls[1]), ratio(walls[1], walls[0]), megabytes(memory)},
	)
	return errors.Join(empty(), os.Remove(w.path("big.bin")))
}

// writeNoise syncs the file, so that its writing does not fall into a measurement.
func writeNoise(path string, size int64) (digest string, err error) {
	file, err := os.Create(path)
	if err != nil {
		return "", err
	}
	hash := sha256.New()
	_, err = io.CopyN(io.MultiWriter(file, hash), rand.Reader, size)
	return fmt.Sprintf("%x", hash.Sum(nil)), errors.Join(err, file.Sync(), file.Close())
}

func benchDownloadHit(w *workbench) error {
	downloader := dl.New(cache.New(w.path("cache"), cache.Options{}), dl.Options{})
	staged := make([]*dl.Staged, manifestEntries)
	var url string
	for i := range staged {
		url = fmt.Sprintf("%s/releases/download/v1.%d.0/tool_1.%[2]d.0_linux_amd64.tar.gz", nowhere, i)
		file := dl.File{URL: url, SHA256: fmt.Sprintf("%x", sha256.Sum256([]byte(url))), Size: int64(len(url)), FetchedAt: time.Now()}
		var err error
		if staged[i], err = downloader.Stage(file, strings.NewReader(url)); err != nil {
			return err
		}
	}
	if _, err := downloader.Install(context.Background(), staged...); err != nil {
		return err
	}
	walls, err := medians(w.runs, w.larder("dl", "fetch", url), w.larder("version"))
	if err != nil {
		return err
	}
	printTable(
		[]string{"entries in the manifest", "hit", "larder version", "ratio (goal: at most 3x)"},
		[]string{fmt.Sprint(manifestEntries), milliseconds(walls[0]), milliseconds(walls[1]), ratio(walls[0], walls[1])},
	)
	return nil
}
