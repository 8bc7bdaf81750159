package memo

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/memo/internal/entry"
)

const (
	areaName    = "memo"
	entriesDir  = "entries"
	entrySuffix = ".memo"
)

func (c *Client) entryPath(key string) string {
	return c.root.Path(areaName, entriesDir, key+entrySuffix)
}

// storedEntry is an open entry of the local cache.
type storedEntry struct {
	*entry.Entry
	*os.File
	info fs.FileInfo
}

// openStored checks the manifest alone. After an error, info is set if the file could be opened.
func openStored(path, key string) (storedEntry, error) {
	file, info, err := cache.Open(path)
	if err != nil {
		return storedEntry{info: info}, err
	}
	opened, err := entry.Open(file, info.Size())
	if err == nil && opened.Key != key {
		err = errOtherKey
	}
	if err != nil {
		_ = file.Close()
		return storedEntry{info: info}, err
	}
	return storedEntry{opened, file, info}, nil
}

var errOtherKey = errors.New("it was made for another key")

// keyedFile is a file that is named by a hash.
type keyedFile struct {
	key, path string
	info      fs.FileInfo
}

// listKeyed lists the files <hash><suffix> in one of the area's directories.
func (c *Client) listKeyed(dir, suffix string) ([]keyedFile, error) {
	dir = c.root.Path(areaName, dir)
	children, err := os.ReadDir(dir)
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		return nil, err
	}
	var files []keyedFile
	for _, child := range children {
		key, ok := strings.CutSuffix(child.Name(), suffix)
		if !ok || !isKey(key) {
			continue
		}
		// A file that has gone since the listing is left out.
		if info, err := child.Info(); err == nil {
			files = append(files, keyedFile{key, filepath.Join(dir, child.Name()), info})
		}
	}
	return files, nil
}

// keep stores an entry that came from the server, so that the next run needs no network.
func (c *Client) keep(found *entry.Entry) error {
	pending, err := c.root.Create(c.entryPath(found.Key))
	if err != nil {
		return err
	}
	defer pending.Discard()
	if err := found.Save(pending); err != nil {
		return err
	}
	return pending.Commit()
}
