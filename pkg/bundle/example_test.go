package bundle_test

import (
	"bytes"
	"context"
	"fmt"
	"log"
	"os"
	"path/filepath"

	"github.com/larder-cli/larder/pkg/attest"
	"github.com/larder-cli/larder/pkg/bundle"
	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/osv"
)

func Example() {
	ctx := context.Background()
	dir, _ := os.MkdirTemp("", "example")
	defer func() { _ = os.RemoveAll(dir) }()
	outside := cache.New(filepath.Join(dir, "outside"), cache.Options{})
	inside := cache.New(filepath.Join(dir, "inside"), cache.Options{})
	key, _ := attest.GenerateKey()
	if _, err := osv.New(outside, osv.Options{}).Sync(ctx, osv.SyncOptions{From: "../../examples/advisories", Ecosystems: []string{"Go"}}); err != nil {
		log.Panic(err)
	}

	var file bytes.Buffer
	if _, err := bundle.New(outside, bundle.Options{}).ExportCache(ctx, &file, bundle.CacheExportOptions{Key: key}); err != nil {
		log.Panic(err)
	}
	report, err := bundle.New(inside, bundle.Options{}).ImportCache(ctx, bundle.FileOf("feeds", file.Bytes()),
		bundle.CacheImportOptions{Trust: attest.Keyring{key.Public()}})
	if err != nil {
		log.Panic(err)
	}
	fmt.Println(report.Trusted, report.Feeds[0].Ecosystem, report.Feeds[0].AsOf.Year())
	// Output: true Go 2025
}
