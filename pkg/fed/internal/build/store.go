// Package build makes and keeps the index builds of one repository:
//
//	repos/<name>-<hash of the real path>/builds/
//	    current.json   the build that answers queries
//	    history.json   earlier builds, the newest first
//	    <hash>.seg     text and trigrams, shared between builds
//	    <hash>.deps    a dependency inventory, shared between builds
//	    stamps         what the files looked like when they were last read
//
// Data is written before the pointer that names it, and never changed, so a
// reader takes no lock.
package build

import (
	"encoding/hex"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/zeebo/blake3"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fed/internal/segment"
	"github.com/larder-cli/larder/pkg/internal/stored"
)

// Dir is the directory of all repositories, under the cache's root.
const Dir = "repos"

const (
	buildsDir   = "builds"
	pointerFile = "current.json"
	historyFile = "history.json"
	stampsFile  = "stamps"
	maxFileSize = 1 << 30
)

// Store is the builds of one directory.
type Store struct {
	cache *cache.Root
	// root is the directory's real path.
	root string
	dir  string
}

// Open returns the store of the directory with this real path. It does no I/O.
func Open(root *cache.Root, realPath string) Store {
	return Store{cache: root, root: realPath, dir: root.Path(Dir, storeName(realPath), buildsDir)}
}

func storeName(realPath string) string {
	sum := blake3.Sum256([]byte(realPath))
	return Slug(filepath.Base(realPath)) + "-" + hex.EncodeToString(sum[:12])
}

// Slug reduces a directory's name to at most 24 of a-z, 0-9 and dashes.
func Slug(name string) string {
	words := strings.FieldsFunc(strings.ToLower(name), func(r rune) bool { return (r < 'a' || r > 'z') && (r < '0' || r > '9') })
	if len(words) == 0 {
		return "repo"
	}
	slug := strings.Join(words, "-")
	return strings.TrimRight(slug[:min(len(slug), 24)], "-")
}

func (s Store) path(name string) string { return s.dir + string(filepath.Separator) + name }

// ReadSegment turns reader to a segment and calls use. A damaged segment is quarantined.
func (s Store) ReadSegment(name string, reader *segment.Reader, use func() error) error {
	info, err := readSegment(s.path(name), reader, use)
	s.setAside(name, info, err)
	return err
}

func readSegment(path string, reader *segment.Reader, use func() error) (fs.FileInfo, error) {
	file, info, err := cache.Open(path)
	if err != nil {
		return info, err
	}
	defer file.Close()
	if err := reader.Reset(file, info.Size()); err != nil {
		return info, err
	}
	return info, use()
}

// setAside quarantines a file if err is about its content, and reports whether it did.
func (s Store) setAside(name string, info fs.FileInfo, err error) bool {
	reason, bad := stored.Reason(err)
	return bad && s.cache.Quarantine(s.path(name), info, reason, err)
}
