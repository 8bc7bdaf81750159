package dl

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"net/url"
	"path"
	"path/filepath"
	"slices"
	"strings"
	"unicode"
	"unicode/utf8"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fetch"
)

const (
	areaName     = "dl"
	manifestName = "manifest.json"
	filesDir     = "files"
	recordsDir   = "records"
	partialDir   = "partial"
	locksDir     = "locks"
	importsDir   = "imports"

	recordSuffix  = ".json"
	partialSuffix = ".part"

	// nameLimit leaves room within 255 bytes for the suffix of a quarantined file.
	nameLimit    = 180
	fallbackName = "download"
	// secretsTagLength is enough to tell apart the URLs of one cache.
	secretsTagLength = 16
)

// path turns a slash-separated path inside the area into one of the file system.
func (d *Downloader) path(elem ...string) string {
	return d.root.Path(areaName, filepath.FromSlash(path.Join(elem...)))
}

func (d *Downloader) recordPath(id string) string  { return d.path(recordsDir, id+recordSuffix) }
func (d *Downloader) partialPath(id string) string { return d.path(partialDir, id+partialSuffix) }
func (d *Downloader) lockPath(id string) string    { return d.path(locksDir, id) }

// keyOf returns the form of a URL that may be stored and shown. A parameter
// that only looks like a secret may choose the file, so a hash of the query
// stands in for what was taken out of it.
func keyOf(rawURL string) string {
	address, _, _ := strings.Cut(rawURL, "#")
	key := fetch.Redact(address)
	if _, query, ok := strings.Cut(address, "?"); ok && !strings.HasSuffix(key, "?"+query) {
		key += "#" + digestOf(query)[:secretsTagLength]
	}
	if !utf8.ValidString(key) {
		return escapeBytes(key)
	}
	return key
}

// escapeBytes percent-encodes what JSON could not hold.
func escapeBytes(text string) string {
	var escaped strings.Builder
	for _, b := range []byte(text) {
		if b < utf8.RuneSelf {
			escaped.WriteByte(b)
		} else {
			fmt.Fprintf(&escaped, "%%%02X", b)
		}
	}
	return escaped.String()
}

// isKey reports whether text is free of secrets, and can be stored as JSON unchanged.
func isKey(text string) bool {
	address, _, _ := strings.Cut(text, "#")
	return fetch.Redact(address) == address && utf8.ValidString(text)
}

// idOf names the files that belong to a key.
func idOf(key string) string { return digestOf(key) }

func digestOf(text string) string {
	sum := sha256.Sum256([]byte(text))
	return hex.EncodeToString(sum[:])
}

func isDigest(text string) bool {
	return len(text) == 2*sha256.Size && !strings.ContainsFunc(text, func(r rune) bool {
		return (r < '0' || r > '9') && (r < 'a' || r > 'f')
	})
}

// contentPath is where the content of a key lies inside the area.
func contentPath(digest, key string) string { return path.Join(filesDir, digest, FileName(key)) }

// digestIn returns the hash that a path made by contentPath names.
func digestIn(stored string) (string, bool) {
	parts := strings.Split(stored, "/")
	if len(parts) != 3 || parts[0] != filesDir || !isDigest(parts[1]) {
		return "", false
	}
	return parts[1], true
}

// lastElement returns the file name in a URL as its server knows it.
func lastElement(rawURL string) string {
	parsed, err := url.Parse(rawURL)
	if err != nil {
		return ""
	}
	return path.Base(parsed.Path)
}

// FileName returns the name that a URL's file gets: the last element of its
// path, made safe on every system. A redirect does not change it.
func FileName(rawURL string) string {
	name := strings.Map(func(r rune) rune {
		if !unicode.IsPrint(r) || r == unicode.ReplacementChar || strings.ContainsRune(`/\:*?"<>|`, r) {
			return '_'
		}
		return r
	}, strings.TrimPrefix(lastElement(rawURL), "/"))
	// The end is kept, because tools go by the extension.
	name = strings.ToValidUTF8(name[max(0, len(name)-nameLimit):], "")
	name = strings.TrimRight(name, ". ")
	_, looksQuarantined := cache.ParseQuarantined(name)
	switch {
	case name == "":
		return fallbackName
	case looksQuarantined, cache.IsTemp(name):
		return name + "_"
	case isWindowsDevice(name):
		return "_" + name
	}
	return name
}

func isWindowsDevice(name string) bool {
	stem, _, _ := strings.Cut(strings.ToUpper(name), ".")
	if len(stem) == 4 && stem[3] >= '1' && stem[3] <= '9' {
		return stem[:3] == "COM" || stem[:3] == "LPT"
	}
	return slices.Contains([]string{"CON", "PRN", "AUX", "NUL"}, stem)
}
