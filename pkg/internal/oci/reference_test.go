package oci

import (
	"strings"
	"testing"

	"github.com/larder-cli/larder/pkg/fault"
)

func TestNamesReadAsDockerReadsThem(t *testing.T) {
	digest := "@sha256:" + strings.Repeat("a", 64)
	for name, want := range map[string]string{
		"registry.example.org/team/app:1.2":   "registry.example.org/team/app:1.2",
		"registry.example.org/app":            "registry.example.org/app:latest",
		"localhost/app":                       "localhost/app:latest",
		"127.0.0.1:5000/app" + digest:         "127.0.0.1:5000/app" + digest,
		"registry.example.org/app:1" + digest: "registry.example.org/app" + digest,
	} {
		if got, err := parseReference(name); err != nil || got.String() != want {
			t.Errorf("%s: got %s, %v; want %s", name, got, err, want)
		}
	}
}

func TestBadNamesAreRefusedWithoutRepeatingAPassword(t *testing.T) {
	for _, name := range []string{"", "app:1", "team/app:1", "example.org/App", "example.org/app:a b", "https://ci:hunter2@example.org/app", "ci:hunter2@example.org/app"} {
		if _, err := parseReference(name); fault.KindOf(err) != fault.Invalid || strings.Contains(err.Error(), "hunter2") {
			t.Errorf("%q: got %v", name, err)
		}
	}
}

func TestOnlyThisMachineIsLoopback(t *testing.T) {
	for host, want := range map[string]bool{
		"localhost": true, "localhost:5000": true, "127.0.0.1:5000": true, "[::1]:5000": true, "[::1]": true,
		"localhost.example.org": false, "127.0.0.1.example.org:5000": false, "192.0.2.1": false,
	} {
		if isLoopback(host) != want {
			t.Errorf("%s: want %t", host, want)
		}
	}
}
