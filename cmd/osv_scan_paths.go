package cmd

import (
	"os"
	"path/filepath"
)

// repositoryPaths makes a source relative to the first that holds it of: the working directory's
// repository, its own repository, the working directory, and the scanned directories.
func repositoryPaths(scanned []string) func(source string) string {
	known := map[string]string{}
	return func(source string) string {
		if known[source] != "" {
			return known[source]
		}
		known[source] = filepath.Base(source)
		path := absolutePath(source)
		for _, root := range append([]string{repositoryRoot(absolutePath(".")), repositoryRoot(filepath.Dir(path)), "."}, scanned...) {
			if relative, err := filepath.Rel(absolutePath(root), path); root != "" && err == nil && relative != "." && filepath.IsLocal(relative) {
				known[source] = relative
				break
			}
		}
		return known[source]
	}
}

func absolutePath(path string) string {
	if resolved, err := filepath.Abs(path); err == nil {
		return resolved
	}
	return path
}

// repositoryRoot returns "" outside a repository.
func repositoryRoot(dir string) string {
	for ; dir != filepath.Dir(dir); dir = filepath.Dir(dir) {
		if _, err := os.Lstat(filepath.Join(dir, ".git")); err == nil {
			return dir
		}
	}
	return ""
}
