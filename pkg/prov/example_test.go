package prov_test

import (
	"fmt"
	"time"

	"github.com/larder-cli/larder/pkg/prov"
)

func ExampleKeyParts() {
	parts := prov.KeyParts{
		Source: prov.HashOf([]byte("source")), SBOM: prov.HashOf([]byte("sbom")), Policy: prov.HashOf([]byte("policy")),
		Window: prov.WindowOf(time.Date(2025, 12, 24, 12, 34, 56, 0, time.UTC), time.Hour),
	}
	fmt.Println(parts.VeriKey())
	// Output: sha256:c654fe29fddf4b301a8684863ca1fb553c2842f9910360fd7aec2241cc8167d1
}
