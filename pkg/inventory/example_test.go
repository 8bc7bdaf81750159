package inventory_test

import (
	"fmt"

	"github.com/larder-cli/larder/pkg/inventory"
)

func ExampleParse() {
	file, err := inventory.Parse("requirements.txt", []byte("Jinja2==2.11.2\nDjango>=2.2\n"))
	if err != nil {
		fmt.Println(err)
		return
	}
	for _, p := range file.Packages {
		fmt.Printf("line %d: %s %s %s\n", p.Line, p.Ecosystem, p.Name, p.Version)
	}
	for _, s := range file.Skipped {
		fmt.Printf("line %d: %s is %s\n", s.Line, s.Name, s.Reason)
	}
	// Output:
	// line 1: PyPI Jinja2 2.11.2
	// line 2: Django is unpinned: >=2.2
}
