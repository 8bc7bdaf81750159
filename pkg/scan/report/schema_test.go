package report_test

import (
	"bytes"
	"os"
	"os/exec"
	"path/filepath"
	"strings"
	"testing"

	"github.com/CycloneDX/cyclonedx-go"
	"github.com/santhosh-tekuri/jsonschema/v6"

	"github.com/larder-cli/larder/internal/testkit"
	"github.com/larder-cli/larder/pkg/inventory"
	"github.com/larder-cli/larder/pkg/osv"
	"github.com/larder-cli/larder/pkg/scan"
	"github.com/larder-cli/larder/pkg/scan/report"
)

// compile takes a schema's file, and those that it refers to.
func compile(t *testing.T, paths ...string) *jsonschema.Schema {
	t.Helper()
	compiler := jsonschema.NewCompiler()
	compiler.AssertFormat()
	var addresses []string
	for _, path := range paths {
		address := "http://cyclonedx.org/schema/" + strings.Replace(filepath.Base(path), "schemax", "schema", 1)
		if err := compiler.AddResource(address, must(jsonschema.UnmarshalJSON(bytes.NewReader(must(os.ReadFile(path)))))); err != nil {
			t.Fatal(err)
		}
		addresses = append(addresses, address)
	}
	return must(compiler.Compile(addresses[0]))
}

func cycloneDXSchema(t *testing.T) *jsonschema.Schema {
	t.Helper()
	module := must(exec.CommandContext(t.Context(), "go", "list", "-m", "-f", "{{.Dir}}", "github.com/CycloneDX/cyclonedx-go").Output())
	dir := filepath.Join(strings.TrimSpace(string(module)), "schema")
	return compile(t, filepath.Join(dir, "bom-1.6.schema.json"), filepath.Join(dir, "spdx.schema.json"), filepath.Join(dir, "jsf-0.82.schemax.json"))
}

func scanRealProjects(t *testing.T) *scan.Report {
	t.Helper()
	paths := []string{testkit.Data(t, "projects", "gem-lobsters"), testkit.Data(t, "projects", "go-caddy"), testkit.Data(t, "projects", "spdx-json-nginx-alpine-image")}
	inv := must(inventory.Collect(t.Context(), paths, inventory.Options{}))
	result := must(scan.Run(t.Context(), inv, must(osv.OpenAdvisories(testkit.Data(t, "osv"))), scan.Options{AllPackages: true}))
	if len(result.Findings) < 20 {
		t.Fatalf("the projects give %s", result.Summary())
	}
	return result
}

func TestSchemas(t *testing.T) {
	schemas := map[report.Format]func(*testing.T) *jsonschema.Schema{
		report.CycloneDX: cycloneDXSchema,
		report.SARIF: func(t *testing.T) *jsonschema.Schema {
			return compile(t, testkit.Data(t, "schemas", "sarif-2.1.0.json"))
		},
		report.OpenVEX: func(t *testing.T) *jsonschema.Schema { return compile(t, testkit.Data(t, "schemas", "openvex.json")) },
	}
	clean := scanExample(t, scan.Options{})
	clean.Findings = nil
	results := map[string]*scan.Report{"plain": scanExample(t, scan.Options{}), "triaged": scanTriaged(t), "markup": scanMarkup(t), "clean": clean}
	if os.Getenv(testkit.DataVariable) != "" {
		results["real"] = scanRealProjects(t)
	}
	for format, load := range schemas {
		t.Run(string(format), func(t *testing.T) {
			schema := load(t)
			if schema.Validate(map[string]any{}) == nil {
				t.Fatal("the schema takes an empty document")
			}
			for name, result := range results {
				if err := schema.Validate(must(jsonschema.UnmarshalJSON(strings.NewReader(write(t, format, result))))); err != nil {
					t.Errorf("%s: %v", name, err)
				}
			}
		})
	}
}

func TestCycloneDXReferencesResolve(t *testing.T) {
	var bom cyclonedx.BOM
	if err := cyclonedx.NewBOMDecoder(strings.NewReader(write(t, report.CycloneDX, scanTriaged(t))), cyclonedx.BOMFileFormatJSON).Decode(&bom); err != nil {
		t.Fatal(err)
	}
	names := map[string]string{}
	for _, component := range *bom.Components {
		names[component.BOMRef] = component.Name
	}
	var got []string
	for _, vulnerability := range *bom.Vulnerabilities {
		got = append(got, names[(*vulnerability.Affects)[0].Ref])
	}
	if want := "example-query example-template example-template example-watch"; len(names) != 4 || strings.Join(got, " ") != want {
		t.Errorf("%d components, and vulnerabilities in %q, want 4 and %q", len(names), got, want)
	}
}
