package vex_test

import (
	"encoding/base64"
	"fmt"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"github.com/larder-cli/larder/internal/testkit"
	"github.com/larder-cli/larder/pkg/internal/vex"
)

func document(t *testing.T, text string) *vex.Document {
	t.Helper()
	statements, err := vex.Parse([]byte(text))
	if err != nil {
		t.Fatal(err)
	}
	return vex.NewDocument("vex", statements)
}

func suppresses(target vex.Target, documents ...*vex.Document) bool {
	ruling, _ := vex.Decide(documents, target)
	return ruling != nil && ruling.Statement.Status.Suppresses()
}

func openVEX(status, day, products string) string {
	return fmt.Sprintf(`{"statements": [{"vulnerability": {"name": "cve-1"}, "status": %q, "timestamp": "2025-01-%s", "products": [%s]}]}`, status, day, products)
}

func cycloneDX(rest, affects string) string {
	return `{"bomFormat": "CycloneDX", "specVersion": 1.5, ` + rest + `"vulnerabilities": [{"id": "CVE-1", "analysis": {"state": "false_positive"}, "affects": [` + affects + `]}]}`
}

func csaf(whole string) string {
	return `{"document": {"csaf_version": "2.0"}, "product_tree": {
		"full_product_names": [{"product_id": "W", "name": "` + whole + `"},
			{"product_id": "P", "name": "part", "product_identification_helper": {"purl": "pkg:npm/%40scope/lib@1.2.0"}}],
		"relationships": [{"product_reference": "P", "relates_to_product_reference": "W", "full_product_name": {"product_id": "W:P"}}]},
		"vulnerabilities": [{"ids": [{"text": "GHSA-1"}], "product_status": {"fixed": ["W:P"]}}]}`
}

func library() vex.Target {
	return vex.Target{
		Flaw: []string{"GHSA-1", "CVE-1"}, Ecosystem: "npm", Name: "@scope/lib", Version: "1.2.0", IDs: []string{"ref-7"},
		Subjects: []vex.Subject{{Names: []string{"shop", "pkg:oci/shop@2.0?repository_url=example.org", "urn:uuid:abc"}}},
	}
}

func TestWhichStatementsApply(t *testing.T) {
	about := func(products string) string { return openVEX("not_affected", "01", products) }
	part := func(product, purl string) string {
		return about(fmt.Sprintf(`{"@id": %q, "subcomponents": [{"@id": %q}]}`, product, purl))
	}
	plain := about(`"pkg:npm/@scope/lib"`)
	attested := `{"predicateType": "https://openvex.dev/ns", "predicate": ` + plain + `}`
	for name, test := range map[string]struct {
		text string
		want bool
	}{
		"any version":              {plain, true},
		"this version":             {about(`{"identifiers": {"purl": "pkg:npm/%40scope/lib@1.2.0"}}`), true},
		"another version":          {about(`"pkg:npm/%40scope/lib@1.2.1"`), false},
		"another ecosystem":        {about(`"pkg:pypi/%40scope/lib"`), false},
		"no scope":                 {about(`"pkg:npm/lib"`), false},
		"no product":               {about(``), false},
		"another flaw":             {strings.Replace(plain, "cve-1", "cve-10", 1), false},
		"the whole subject":        {about(`"pkg:oci/shop"`), true},
		"a part of the subject":    {part("pkg:oci/shop@2.0", "pkg:npm/@scope/lib"), true},
		"another part":             {part("pkg:oci/shop", "pkg:npm/other"), false},
		"another product's part":   {part("pkg:oci/blog", "pkg:npm/@scope/lib"), false},
		"another release's part":   {part("pkg:oci/shop@1.0", "pkg:npm/@scope/lib"), false},
		"another registry's image": {part("pkg:oci/shop?repository_url=example.net", "pkg:npm/@scope/lib"), false},
		"in-toto":                  {attested, true},
		"DSSE":                     {`{"payloadType": "x", "payload": "` + base64.StdEncoding.EncodeToString([]byte(attested)) + `"}`, true},

		"link into this BOM":           {cycloneDX("", `{"ref": "urn:cdx:abc/1#ref-7"}`), true},
		"link into another BOM":        {cycloneDX("", `{"ref": "urn:cdx:def/1#ref-7"}`), false},
		"within a range":               {cycloneDX("", `{"ref": "pkg:npm/@scope/lib", "versions": [{"range": "vers:npm/>=1.0.0|<1.10.0"}]}`), true},
		"outside a range":              {cycloneDX("", `{"ref": "pkg:npm/@scope/lib", "versions": [{"range": "vers:npm/>=1.10.0"}]}`), false},
		"marked affected by a scanner": {cycloneDX("", `{"ref": "pkg:npm/@scope/lib", "versions": [{"version": "1.2.0", "status": "affected"}]}`), true},
		"only another is unaffected":   {cycloneDX("", `{"ref": "pkg:npm/@scope/lib", "versions": [{"version": "1.2.0", "status": "affected"}, {"version": "1.3.0", "status": "unaffected"}]}`), false},
		"only this is unaffected":      {cycloneDX("", `{"ref": "pkg:npm/@scope/lib", "versions": [{"version": "1.1.0"}, {"version": "1.2.0", "status": "unaffected"}]}`), true},
		"the subject's BOM":            {cycloneDX(`"metadata": {"component": {"name": "shop"}},`, `{"ref": "pkg:npm/@scope/lib"}`), true},
		"another product's BOM":        {cycloneDX(`"metadata": {"component": {"name": "blog"}},`, `{"ref": "pkg:npm/@scope/lib"}`), false},
		"no analysis":                  {strings.Replace(cycloneDX("", `{"ref": "pkg:npm/@scope/lib"}`), "false_positive", "", 1), false},
		"XML": {`<bom><vulnerabilities><vulnerability><id>CVE-1</id><analysis><state>resolved</state></analysis>
			<affects><target><ref>pkg:npm/@scope/lib</ref></target></affects></vulnerability></vulnerabilities></bom>`, true},

		"CSAF, the subject's part":     {csaf("shop"), true},
		"CSAF, another product's part": {csaf("blog"), false},
	} {
		if got := suppresses(library(), document(t, test.text)); got != test.want {
			t.Errorf("%s: suppresses = %t, want %t", name, got, test.want)
		}
	}
}

func TestTheLatestStatementWinsInAnyOrder(t *testing.T) {
	for _, test := range []struct {
		other, day string
		want       bool
	}{{"affected", "01", true}, {"affected", "03", false}, {"under_investigation", "03", false}, {"affected", "02", false}, {"fixed", "02", true}} {
		cleared := document(t, openVEX("not_affected", "02", `"pkg:npm/@scope/lib"`))
		other := document(t, openVEX(test.other, test.day, `"pkg:oci/shop"`))
		if suppresses(library(), cleared, other) != test.want || suppresses(library(), other, cleared) != test.want {
			t.Errorf("not_affected on day 02 and %s on day %s: want suppressed = %t", test.other, test.day, test.want)
		}
	}
}

func TestASourcePackageNeedsAllItsBinariesCleared(t *testing.T) {
	target := vex.Target{
		Flaw: []string{"CVE-1"}, Ecosystem: "Alpine:v3.19", Name: "openssl", Version: "3.1.4-r0", Binaries: []string{"libcrypto3", "libssl3"},
		Subjects: []vex.Subject{{}},
	}
	for products, want := range map[string]bool{
		`"pkg:apk/alpine/libssl3"`:                              false,
		`"pkg:apk/alpine/libssl3", "pkg:apk/alpine/libcrypto3"`: true,
		`"pkg:apk/alpine/openssl"`:                              true,
		`"pkg:apk/alpine/openssl?distro=3.18.0"`:                false,
	} {
		if got := suppresses(target, document(t, openVEX("fixed", "01", products))); got != want {
			t.Errorf("%s: suppresses = %t, want %t", products, got, want)
		}
	}
}

func TestRefusals(t *testing.T) {
	for _, test := range []struct{ text, want string }{
		{`{"name": "app"}`, "not an OpenVEX"},
		{`<project/>`, "not an OpenVEX"},
		{openVEX("harmless", "01", ""), `the status "harmless"`},
		{openVEX("fixed", "99", ""), "is not a date"},
		{`{"statements": [{"status": "fixed"}]}`, "names no vulnerability"},
		{`{"@context": "https://openvex.dev/ns/v2.0.0"}`, "unknown OpenVEX version"},
		{`{"bomFormat": "CycloneDX", "specVersion": "2.0"}`, "unknown CycloneDX version"},
		{`{"document": {"csaf_version": "3.0"}}`, "unknown CSAF version"},
	} {
		if _, err := vex.Parse([]byte(test.text)); err == nil || !strings.Contains(err.Error(), test.want) {
			t.Errorf("%s: got %v, want %q", test.text, err, test.want)
		}
	}
}

func TestRealDocuments(t *testing.T) {
	in := func(product, ecosystem, name, version, flaw string, binaries ...string) vex.Target {
		return vex.Target{Flaw: []string{flaw}, Ecosystem: ecosystem, Name: name, Version: version, Binaries: binaries, Subjects: []vex.Subject{vex.NamedSubject(product)}}
	}
	const jackson, log4j = "com.fasterxml.jackson.core:jackson-databind", "org.apache.logging.log4j:log4j-core"
	for file, test := range map[string]struct{ cleared, standing vex.Target }{
		"openvex-kine/openvex.json": {
			in("pkg:golang/github.com/k3s-io/kine", "Go", "golang.org/x/net", "0.29.0", "CVE-2024-45338"),
			in("pkg:golang/github.com/k3s-io/kine", "Go", "golang.org/x/net", "0.28.0", "CVE-2024-45338")},
		"openvex-trivy/openvex.json": {
			in("github.com/aquasecurity/trivy", "Go", "stdlib", "1.22.0", "GO-2024-3105"),
			in("github.com/caddyserver/caddy", "Go", "stdlib", "1.22.0", "GO-2024-3105")},
		"openvex-trivy-oci/openvex.json": {
			in("pkg:oci/trivy", "Alpine:v3.20", "busybox", "1.36.1-r28", "CVE-2023-42363", "busybox", "ssl_client"),
			in("pkg:oci/nginx", "Alpine:v3.20", "busybox", "1.36.1-r28", "CVE-2023-42363", "busybox", "ssl_client")},
		"cdxvex-example/vex.json":     {in("", "Maven", jackson, "2.10.0", "CVE-2020-25649"), in("", "Maven", jackson, "2.10.1", "CVE-2020-25649")},
		"cdxvex-cisa-case-2/vex.json": {in("ABC@4.2", "npm", "any", "1.0.0", "CVE-2020-11896"), in("ABC@4.3", "npm", "any", "1.0.0", "CVE-2020-11896")},
		"csaf-secvisogram/csaf.json": {
			in("Secvisogram@1.9.0", "Maven", log4j, "2.14.0", "CVE-2021-44228"), in("Secvisogram@1.15.0", "Maven", log4j, "2.14.0", "CVE-2021-44228")},
		"csaf-trivy-purl/csaf.json": {
			in("", "Go", "github.com/aquasecurity/go-transitive", "4.0.0", "CVE-2024-0001"),
			in("", "Go", "github.com/aquasecurity/go-transitive", "4.0.1", "CVE-2024-0001")},
	} {
		text, err := os.ReadFile(testkit.Data(t, "projects", filepath.FromSlash(file)))
		if err != nil {
			t.Fatal(err)
		}
		if d := document(t, string(text)); !suppresses(test.cleared, d) || suppresses(test.standing, d) {
			t.Errorf("%s: suppresses its own product: %t, another: %t", file, suppresses(test.cleared, d), suppresses(test.standing, d))
		}
	}
}

func FuzzDecide(f *testing.F) {
	for _, seed := range []string{openVEX("fixed", "01", `"pkg:npm/@scope/lib"`), cycloneDX("", `{"ref": "urn:cdx:abc/1#ref-7"}`), csaf("shop"), "<bom/>"} {
		f.Add(seed)
	}
	f.Fuzz(func(t *testing.T, text string) {
		statements, err := vex.Parse([]byte(text))
		if err != nil {
			return
		}
		ruling, _ := vex.Decide([]*vex.Document{vex.NewDocument("vex", statements)}, library())
		isFlaw := func(id string) bool { return slices.Contains(library().Flaw, strings.ToUpper(id)) }
		if ruling != nil && !slices.ContainsFunc(ruling.Statement.IDs, isFlaw) {
			t.Errorf("a statement on %q rules", ruling.Statement.IDs)
		}
	})
}
