package care_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/cache/care"
	"github.com/larder-cli/larder/pkg/dl"
)

func Example() {
	dir, _ := os.MkdirTemp("", "larder")
	defer func() { _ = os.RemoveAll(dir) }()
	ctx, root := context.Background(), cache.New(dir, cache.Options{})
	downloader := dl.New(root, dl.Options{})
	if _, err := downloader.Add(ctx, "https://example.org/care.go", "care.go"); err != nil {
		log.Print(err)
	}

	collection, err := care.New(root, downloader.Area()).Collect(ctx, care.Limits{MaxSize: new(int64(1000))})
	if err != nil {
		log.Print(err)
	}
	for _, removal := range collection.Removed {
		fmt.Printf("%s: %s\n", removal.Key, removal.Cause)
	}
	// Output: https://example.org/care.go: over size
}
