// Package testkit holds what tests in several packages need.
package testkit

import (
	"os"
	"path/filepath"
	"testing"
)

// DataVariable names the directory of real advisories, lockfiles and schemas.
const DataVariable = "LARDER_TEST_DATA"

// Data returns a path inside the real data, and skips the test where there is none.
func Data(t testing.TB, elem ...string) string {
	t.Helper()
	dir := os.Getenv(DataVariable)
	if dir == "" {
		t.Skipf("set %s to run this test on real data", DataVariable)
	}
	if !filepath.IsAbs(dir) {
		dir = Source(t, dir)
	}
	return filepath.Join(dir, filepath.Join(elem...))
}

// Source returns a path inside the module's source tree.
func Source(t testing.TB, elem ...string) string {
	t.Helper()
	dir, err := os.Getwd()
	if err != nil {
		t.Fatal(err)
	}
	for {
		if _, err := os.Stat(filepath.Join(dir, "go.mod")); err == nil {
			return filepath.Join(dir, filepath.Join(elem...))
		}
		if filepath.Dir(dir) == dir {
			t.Fatal("the test does not run inside the module")
		}
		dir = filepath.Dir(dir)
	}
}
