package scan_test

import (
	"context"
	"fmt"
	"log"

	"github.com/larder-cli/larder/pkg/inventory"
	"github.com/larder-cli/larder/pkg/osv"
	"github.com/larder-cli/larder/pkg/scan"
)

func ExampleRun() {
	ctx := context.Background()
	inv, err := inventory.Collect(ctx, []string{"../../examples/app"}, inventory.Options{})
	if err != nil {
		log.Fatal(err)
	}
	advisories, err := osv.OpenAdvisories("../../examples/advisories")
	if err != nil {
		log.Fatal(err)
	}
	policy, err := scan.ParsePolicy("policy", []byte("ignoreDev: true"))
	if err != nil {
		log.Fatal(err)
	}
	report, err := scan.Run(ctx, inv, advisories, scan.Options{Policies: []*scan.Policy{policy}, FailOn: scan.FailOnHigh})
	if err != nil {
		log.Fatal(err)
	}
	for _, f := range report.Findings {
		fmt.Println(f.Severity, f.ID, f.Name, "upgrade to", f.Upgrade, "fails:", f.Fails)
	}
	fmt.Println(report.Summary())
	// Output:
	// critical EXAMPLE-2025-0001 example-template upgrade to 2.6.0 fails: true
	// medium EXAMPLE-2025-0002 example-template upgrade to 2.6.0 fails: false
	// high EXAMPLE-2025-0003 example-query upgrade to 1.2.3 fails: true
	// 3 findings (1 critical, 1 high, 1 medium); 4 packages checked in 1 file, 1 suppressed
}
