package osv

import (
	"encoding/json"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tidwall/gjson"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/internal/ecosystem"
	"github.com/larder-cli/larder/pkg/internal/feedindex"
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

// errCorrupt marks a file of the cache that fails validation.
var errCorrupt = errors.New("the file is corrupt")

func corrupt(format string, args ...any) error {
	return fmt.Errorf("%w: %s", errCorrupt, fmt.Sprintf(format, args...))
}

// quarantineReason tells damage, which is set aside, from other failures to read.
func quarantineReason(err error) (cache.Reason, bool) {
	if newer, ok := errors.AsType[*feedindex.VersionError](err); ok {
		return cache.Unsupported(newer.Version), true
	}
	return cache.Corrupt, errors.Is(err, errCorrupt) || errors.Is(err, feedindex.ErrDamaged) || errors.Is(err, cache.ErrMalformed)
}

// seal wraps a document with a version and a checksum, so that a flipped bit cannot change an answer.
func seal[T any](version int, content T) ([]byte, error) {
	encoded, err := json.Marshal(content)
	if err != nil {
		return nil, err
	}
	return fmt.Appendf(nil, `{"version":%d,"crc32":%d,"content":%s}`+"\n", version, crc32.ChecksumIEEE(encoded), encoded), nil
}

func unseal[T any](data []byte, version int64) (T, error) {
	var content T
	fields := gjson.GetManyBytes(data, "version", "crc32", "content")
	if !gjson.ValidBytes(data) || fields[0].Type != gjson.Number || fields[0].Int() < 0 {
		return content, corrupt("it is not JSON with a version")
	}
	if fields[0].Int() != version {
		return content, &feedindex.VersionError{Version: fields[0].Int()}
	}
	encoded := []byte(fields[2].Raw)
	if fields[1].Uint() != uint64(crc32.ChecksumIEEE(encoded)) || json.Unmarshal(encoded, &content) != nil {
		return content, corrupt("it fails its checksum")
	}
	return content, nil
}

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
	if isAbsent(err) {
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
	source, err := unseal[Source](data, manifestVersion)
	if err == nil && c.manifestPath(source.Ecosystem) != home {
		err = corrupt("it describes another feed, %q", source.Ecosystem)
	}
	return source, info, err
}

func (c *Client) writeManifest(source Source) error {
	data, err := seal(manifestVersion, source)
	if err != nil {
		return err
	}
	return c.root.WriteFile(c.manifestPath(source.Ecosystem), data)
}
