package scan

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/inventory"
)

const (
	policyName     = ".larder-policy.yaml"
	osvScannerName = "osv-scanner.toml"
)

// FindPolicies reads the policies that lie with an inventory collected from
// paths. A .larder-policy.yaml in one of those directories, or beside one of
// those files, governs all that came from it; an osv-scanner.toml governs the
// files of its own directory.
func FindPolicies(paths []string, inv *inventory.Inventory) ([]*Policy, error) {
	rootDirs := map[string]string{}
	for _, path := range paths {
		if info, err := os.Stat(path); err == nil && info.IsDir() {
			rootDirs[filepath.Clean(path)] = path
		} else {
			rootDirs[filepath.Clean(path)] = filepath.Dir(path)
		}
	}
	var found []*Policy
	looked := map[string]*Policy{}
	for _, file := range inv.Files {
		if file.Path == "-" {
			continue
		}
		for _, path := range append(rootPolicies(file.Path, rootDirs), filepath.Join(filepath.Dir(file.Path), osvScannerName)) {
			policy, known := looked[path]
			if !known {
				var err error
				if policy, err = readIfPresent(path); err != nil {
					return nil, err
				}
				if looked[path] = policy; policy != nil {
					found = append(found, policy)
				}
			}
			if policy != nil {
				policy.Sources = append(policy.Sources, file.Path)
			}
		}
	}
	return found, nil
}

// rootPolicies returns where the policies of the roots above a file would be, the nearest first.
func rootPolicies(path string, rootDirs map[string]string) []string {
	var places []string
	for path = filepath.Clean(path); ; path = filepath.Dir(path) {
		if dir, isRoot := rootDirs[path]; isRoot {
			places = append(places, filepath.Join(dir, policyName))
		}
		if path == filepath.Dir(path) || filepath.Base(path) == ".." {
			return places
		}
	}
}

func readIfPresent(path string) (*Policy, error) {
	info, err := os.Stat(path)
	switch {
	case errors.Is(err, fs.ErrNotExist):
		return nil, nil
	case err == nil && !info.Mode().IsRegular():
		// Nobody named this file, so a pipe in its place must not hang the scan.
		return nil, fault.Invalid.Errorf("%s is not a regular file", path).WithHint("remove it, or pass --no-policy")
	}
	return ReadPolicy(path)
}
