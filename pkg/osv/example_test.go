package osv_test

import (
	"context"
	"fmt"
	"os"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/osv"
)

func Example() {
	dir, err := os.MkdirTemp("", "larder")
	if err != nil {
		panic(err)
	}
	defer func() { _ = os.RemoveAll(dir) }()
	ctx := context.Background()
	client := osv.New(cache.New(dir, cache.Options{}), osv.Options{})

	synced, err := client.Sync(ctx, osv.SyncOptions{From: "../../examples/advisories", Ecosystems: []string{"npm"}})
	if err != nil || synced[0].Err != nil {
		panic(fmt.Sprint(err, synced))
	}
	report, err := client.Check(ctx, []osv.Package{{Ecosystem: "npm", Name: "example-template", Version: "2.3.0"}}, osv.CheckOptions{})
	if err != nil {
		panic(err)
	}
	for _, finding := range report.Results[0].Findings {
		fmt.Println(finding.ID, finding.Severity, "fixed in", finding.Fixed)
	}
	// Output:
	// EXAMPLE-2025-0001 critical fixed in 2.4.1
	// EXAMPLE-2025-0002 medium fixed in 2.6.0
}
