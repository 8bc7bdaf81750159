package provdb_test

import (
	"context"
	"fmt"
	"log"
	"os"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/inventory"
	"github.com/larder-cli/larder/pkg/osv"
	"github.com/larder-cli/larder/pkg/prov"
	"github.com/larder-cli/larder/pkg/prov/provdb"
)

func Example() {
	check := func(err error) {
		if err != nil {
			log.Fatal(err)
		}
	}
	ctx := context.Background()
	dir, err := os.MkdirTemp("", "larder")
	check(err)
	defer func() { check(os.RemoveAll(dir)) }()
	db, err := provdb.Create(ctx, cache.New(dir, cache.Options{}))
	check(err)
	defer func() { check(db.Close()) }()

	advisories, err := osv.OpenAdvisories("../../../examples/advisories")
	check(err)
	project, err := inventory.Collect(ctx, []string{"../../../examples/app"}, inventory.Options{})
	check(err)
	service := prov.New(db, prov.Options{Checker: advisories})
	result, err := service.Eval(ctx, &prov.Request{Inventory: project})
	check(err)
	replay, err := service.Replay(ctx, &result.Record.Claim)
	check(err)
	fmt.Println(result.Record.Verdict, replay.Findings.Verdict, len(replay.Differences))
	// Output: fail fail 0
}
