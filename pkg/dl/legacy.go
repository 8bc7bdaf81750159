package dl

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"io/fs"
	"os"
	"path/filepath"
	"strings"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fetch"
)

// legacyPath resolves a manifest entry that another program wrote: one that
// names a file of its own, and has no record. The manifest is untrusted, so
// the file must lie in the area and be none of larder's.
func (d *Downloader) legacyPath(listed string) (string, bool) {
	relative := filepath.Clean(filepath.FromSlash(listed))
	if filepath.IsAbs(relative) {
		relative, _ = filepath.Rel(d.path(), relative) // A failure gives "", which is not local.
	}
	first, _, _ := strings.Cut(filepath.ToSlash(relative), "/")
	switch first {
	case ".", filesDir, recordsDir, partialDir, locksDir, importsDir:
		return "", false
	}
	if !filepath.IsLocal(relative) || strings.HasPrefix(first, manifestName) {
		return "", false
	}
	return d.path(filepath.ToSlash(relative)), true
}

// statLegacy returns [fs.ErrNotExist] unless listed names a legacy file inside the area, links included.
func (d *Downloader) statLegacy(listed string) (relative string, info fs.FileInfo, err error) {
	path, ok := d.legacyPath(listed)
	if !ok {
		return "", nil, fs.ErrNotExist
	}
	area, err := os.OpenRoot(d.path())
	if err != nil {
		return "", nil, err
	}
	defer func() { _ = area.Close() }()
	relative, _ = filepath.Rel(d.path(), path) // legacyPath has joined the two.
	if info, err = area.Lstat(relative); err != nil || !info.Mode().IsRegular() {
		return "", nil, fs.ErrNotExist
	}
	return filepath.ToSlash(relative), info, nil
}

// readLegacy describes a legacy file, which has to be hashed on every use.
func (d *Downloader) readLegacy(ctx context.Context, key, listed string) (record, error) {
	relative, _, err := d.statLegacy(listed)
	if err != nil {
		return record{}, err
	}
	content, info, err := cache.Open(d.path(relative))
	if err != nil {
		return record{}, err
	}
	defer content.Close()
	digest := sha256.New()
	if _, err := copyContent(ctx, digest, content); err != nil {
		return record{}, err
	}
	return recordOf(fetch.Redact(key), relative, hex.EncodeToString(digest.Sum(nil)), info), nil
}
