package lockfile

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/larder-cli/larder/pkg/internal/jsonscan"
	"github.com/larder-cli/larder/pkg/internal/listing"
)

// packageJSON is what a manifest adds to a lockfile that does not tell direct
// dependencies, or those for development, from the rest.
type packageJSON struct {
	name, version string
	needs         []npmNeed
	workspaces    []string
}

type npmNeed struct {
	name, spec string
	dev        bool
}

// readPackageJSON reads the manifest in a folder, given from the lockfile's.
// The lockfile is complete without it, so a missing or bad one is no error.
func readPackageJSON(lock listing.Input, folder string) (packageJSON, bool) {
	in, err := lock.Open(filepath.Join(filepath.Dir(lock.Path), folder, "package.json"))
	if err != nil {
		return packageJSON{}, false
	}
	var manifest packageJSON
	scan := jsonscan.New(in.Text)
	for key := range scan.Object() {
		switch key {
		case "name":
			manifest.name = scan.Text()
		case "version":
			manifest.version = scan.Text()
		case "workspaces":
			manifest.workspaces = readWorkspaceGlobs(scan)
		case "dependencies", "devDependencies", "optionalDependencies", "peerDependencies":
			for name := range scan.Object() {
				manifest.needs = append(manifest.needs, npmNeed{string(name), scan.Text(), strings.HasPrefix(string(key), "dev")})
			}
		}
	}
	if scan.End() != nil {
		return packageJSON{}, false
	}
	return manifest, true
}

// readWorkspaceGlobs reads a list, or an object with the list under "packages".
func readWorkspaceGlobs(scan *jsonscan.Scanner) (globs []string) {
	if scan.Peek() == '{' {
		for key := range scan.Object() {
			if key == "packages" {
				globs = readWorkspaceGlobs(scan)
			}
		}
		return globs
	}
	for range scan.Array() {
		globs = append(globs, scan.Text())
	}
	return globs
}

// workspaceManifests reads the package.json of each workspace, for which yarn 1
// has no entry.
func workspaceManifests(lock listing.Input, globs []string) (members []packageJSON) {
	project := sourceTree{os.DirFS(filepath.Dir(lock.Path))}
	for _, glob := range globs {
		paths, _ := doublestar.Glob(project, filepath.ToSlash(filepath.Join(glob, "package.json")), doublestar.WithNoFollow())
		for _, path := range paths {
			member, _ := readPackageJSON(lock, filepath.Dir(path))
			members = append(members, member)
		}
	}
	return members
}

// sourceTree keeps a glob such as packages/** out of node_modules.
type sourceTree struct{ fs.FS }

func (t sourceTree) ReadDir(name string) ([]fs.DirEntry, error) {
	entries, err := fs.ReadDir(t.FS, name)
	return slices.DeleteFunc(entries, func(e fs.DirEntry) bool { return e.Name() == "node_modules" }), err
}

func (t sourceTree) Stat(name string) (fs.FileInfo, error) { return fs.Stat(t.FS, name) }
