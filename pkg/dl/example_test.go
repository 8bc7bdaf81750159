package dl_test

import (
	"context"
	"fmt"
	"log"
	"net/http"
	"net/http/httptest"
	"os"
	"path/filepath"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/dl"
	"github.com/larder-cli/larder/pkg/fetch"
)

func Example() {
	server := httptest.NewServer(http.HandlerFunc(func(w http.ResponseWriter, _ *http.Request) { fmt.Fprint(w, "hello") }))
	defer server.Close()
	dir, _ := os.MkdirTemp("", "larder")
	defer func() { _ = os.RemoveAll(dir) }()

	downloader := dl.New(cache.New(dir, cache.Options{}), dl.Options{Fetcher: fetch.New(fetch.Options{})})
	for range 2 {
		result, err := downloader.Fetch(context.Background(), dl.Request{
			URL:    server.URL + "/greeting.txt",
			SHA256: "2cf24dba5fb0a30e26e83b2ac5b9e29e1b161e5c1fa7425e73043362938b9824",
		})
		if err != nil {
			log.Print(err)
			return
		}
		fmt.Println(filepath.Base(result.Path), result.Size, result.Source)
	}
	// Output:
	// greeting.txt 5 network
	// greeting.txt 5 cache
}
