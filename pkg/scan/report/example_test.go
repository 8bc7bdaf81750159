package report_test

import (
	"context"
	"log"
	"os"

	"github.com/larder-cli/larder/pkg/inventory"
	"github.com/larder-cli/larder/pkg/osv"
	"github.com/larder-cli/larder/pkg/scan"
	"github.com/larder-cli/larder/pkg/scan/report"
)

func ExampleWrite() {
	file, err := inventory.Parse("package-lock.json", []byte(`{"lockfileVersion": 3, "packages": {"node_modules/example": {"version": "1.0.0"}}}`))
	if err != nil {
		log.Fatal(err)
	}
	advisories, err := osv.NewAdvisories(nil)
	if err != nil {
		log.Fatal(err)
	}
	result, err := scan.Run(context.Background(), &inventory.Inventory{Files: []*inventory.File{file}}, advisories, scan.Options{})
	if err != nil {
		log.Fatal(err)
	}
	if err := report.Write(os.Stdout, report.Markdown, result, report.Options{}); err != nil {
		log.Fatal(err)
	}
	// Output:
	// # Vulnerability scan
	//
	// **no findings; 1 package checked in 1 file**
}
