package dl

import (
	"fmt"
	"net/http"
	"net/http/httptest"
	"os"
	"testing"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fetch"
)

// online returns a downloader, and requests for files that a server holds.
func online(t *testing.T, count int) (*Downloader, []Request) {
	t.Helper()
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, r *http.Request) { fmt.Fprint(w, r.URL.Path) }))
	t.Cleanup(server.Close)
	requests := make([]Request, count)
	for i := range requests {
		requests[i].URL = fmt.Sprint(server.URL, "/", i)
	}
	return New(cache.New(t.TempDir(), cache.Options{}), Options{Fetcher: fetch.New(fetch.Options{})}), requests
}

func TestABatchIsWrittenThrough(t *testing.T) {
	d, requests := online(t, 40)
	for i, answer := range d.FetchAll(t.Context(), requests) {
		if listed := d.path(onDisk(t, d)[requests[i].URL]); answer.Err != nil || listed != answer.Path {
			t.Fatalf("the manifest has %s for %+v", listed, answer)
		}
		if i == 20 {
			break
		}
	}
	if listed, stored := len(onDisk(t, d)), len(must(d.List(t.Context()))); listed != stored {
		t.Errorf("a batch that was cut short stored %d files and entered %d", stored, listed)
	}
}

func TestABatchEntersManyDownloadsInOneWrite(t *testing.T) {
	d, requests := online(t, 5)
	batch := d.withBacklog()
	for _, request := range requests {
		must(batch.Fetch(t.Context(), request))
	}
	if _, err := os.Stat(d.path(manifestName)); !cache.IsAbsent(err) {
		t.Errorf("the manifest was written early: %v", err)
	}
	if batch.settle(t.Context()); len(onDisk(t, d)) != len(requests) {
		t.Errorf("the manifest holds %v", onDisk(t, d))
	}
}
