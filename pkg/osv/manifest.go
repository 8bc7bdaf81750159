package osv

import (
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/internal/ecosystem"
	"github.com/larder-cli/larder/pkg/internal/stored"
)

// A feed is two files in osv/feeds: <ecosystem>.<digest>.index, which never
// changes, and <ecosystem>.json, the manifest that names it and says where it
// came from. Replacing the manifest is the switch from one index to the next.
const (
	manifestVersion = 1
	maxManifestSize = 1 << 20
	jsonExtension   = ".json"
	indexExtension  = ".index"
	digestDigits    = 16
)

// baseOf spells an ecosystem as its feed is named.
func baseOf(name string) string {
	spelt, _ := ecosystem.Canonical(name)
	return ecosystem.Base(spelt)
}

func (c *Client) feedsDir() string { return c.root.Path("osv", "feeds") }

func (c *Client) feedPath(name, extension string) string {
	return filepath.Join(c.feedsDir(), cache.NormKey(name)+extension)
}

func (c *Client) manifestPath(name string) string { return c.feedPath(name, jsonExtension) }

func (c *Client) indexPath(source Source) string {
	return c.feedPath(source.Ecosystem, "."+cache.NormKey(source.Digest[:min(len(source.Digest), digestDigits)])+indexExtension)
}

func listJSON(dir string) ([]string, error) {
	paths, err := listFiles(dir)
	return slices.DeleteFunc(paths, func(path string) bool { return !strings.HasSuffix(path, jsonExtension) }), err
}

// listFiles returns the paths in a directory, and none if there is no such directory.
func listFiles(dir string) ([]string, error) {
	entries, err := os.ReadDir(dir)
	if cache.IsAbsent(err) {
		return nil, nil
	}
	paths := make([]string, len(entries))
	for i, entry := range entries {
		paths[i] = filepath.Join(dir, entry.Name())
	}
	return paths, err
}

// readManifest validates the file at path as the manifest that belongs at home.
func (c *Client) readManifest(path, home string) (Source, fs.FileInfo, error) {
	data, info, err := cache.ReadFile(path, maxManifestSize)
	if err != nil {
		return Source{}, info, err
	}
	source, err := stored.Unseal[Source](data, manifestVersion)
	if err == nil && c.manifestPath(source.Ecosystem) != home {
		err = stored.Corrupt("it describes another feed, %q", source.Ecosystem)
	}
	return source, info, err
}

func (c *Client) writeManifest(source Source) error {
	data, err := stored.Seal(manifestVersion, source)
	if err != nil {
		return err
	}
	return c.root.WriteFile(c.manifestPath(source.Ecosystem), data)
}
