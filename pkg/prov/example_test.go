package prov_test

import (
	"context"
	"fmt"
	"log"
	"os"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/inventory"
	"github.com/larder-cli/larder/pkg/osv"
	"github.com/larder-cli/larder/pkg/prov"
)

func Example() {
	check := func(err error) {
		if err != nil {
			log.Panic(err)
		}
	}
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "larder")
	check(err)
	defer func() { check(os.RemoveAll(dir)) }()
	advisories, err := osv.OpenAdvisories("../../examples/advisories")
	check(err)
	project, err := inventory.Collect(ctx, []string{"../../examples/app"}, inventory.Options{})
	check(err)

	client := prov.New(cache.New(dir, cache.Options{}), prov.Options{Checker: advisories})
	result, err := client.Eval(ctx, &prov.Request{Inventory: project})
	check(err)
	_, replay, err := client.Replay(ctx, result.Record.Decision.VeriKey)
	check(err)
	fmt.Println(result.Record.Verdict, replay.Findings.Verdict, len(replay.Differences))
	// Output: fail fail 0
}

func ExampleKeyParts() {
	parts := prov.KeyParts{
		Source: prov.HashOf([]byte("source")), SBOM: prov.HashOf([]byte("sbom")), Policy: prov.HashOf([]byte("policy")),
		Window: prov.WindowOf(time.Date(2025, 12, 24, 12, 34, 56, 0, time.UTC), time.Hour),
	}
	fmt.Println(parts.VeriKey())
	// Output: sha256:c654fe29fddf4b301a8684863ca1fb553c2842f9910360fd7aec2241cc8167d1
}
