package querycache

import (
	"bufio"
	"bytes"
	"crypto/sha1"
	"encoding/hex"
	"encoding/json"
	"fmt"
	"io"
	"io/fs"
	"strings"
	"time"

	"github.com/tidwall/gjson"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/internal/stored"
)

const (
	schemaVersion = 1
	timeLayout    = "2006-01-02T15:04:05.000Z"
	// maxFileSize is the highest limit that a cache can be given.
	maxFileSize = 256 << 20
	footer      = "}}\n"
)

const errCorrupt = stored.Damage("the query cache is corrupt")

// entry is one answer. Its times are in timeLayout, so they order as text.
type entry struct {
	key                   string
	createdAt, lastUsedAt string
	manifestHash          string
	keyPayloadHash        string
	// resultHash binds the result to its key, so that damage which leaves valid JSON is noticed.
	resultHash string
	result     string
}

func hashResult(key, result string) string {
	digest := sha1.New()
	_, _ = io.WriteString(digest, key) // A hash takes every write.
	_, _ = io.WriteString(digest, result)
	return hex.EncodeToString(digest.Sum(nil))
}

// The file is JSON with one entry on each line, which lets a hit pass over the others unparsed.
func header(repoSetID, updatedAt string) string {
	return fmt.Sprintf(`{"schemaVersion":%d,"repoSetId":%q,"updatedAt":%q,"entries":{`+"\n", schemaVersion, repoSetID, updatedAt)
}

// opening is the entry's line up to its result.
func (e *entry) opening() string {
	return `"` + e.key + `":{"createdAt":"` + e.createdAt + `","lastUsedAt":"` + e.lastUsedAt + `","manifestHash":"` + e.manifestHash +
		`","keyPayloadHash":"` + e.keyPayloadHash + `","resultHash":"` + e.resultHash + `","result":`
}

func (e *entry) size() int64 { return int64(len(e.opening()) + len(e.result) + len("},\n")) }

func encode(out io.Writer, repoSetID, updatedAt string, entries []*entry) error {
	w := bufio.NewWriterSize(out, 64<<10)
	fmt.Fprint(w, header(repoSetID, updatedAt))
	for i, e := range entries {
		ending := "},\n"
		if i == len(entries)-1 {
			ending = "}\n"
		}
		for _, text := range [...]string{e.opening(), e.result, ending} {
			_, _ = w.WriteString(text) // Flush reports the first failure.
		}
	}
	fmt.Fprint(w, footer)
	return w.Flush()
}

// parseEntry reads an entry in any layout, and reports whether it is sound.
func parseEntry(key string, value gjson.Result) (*entry, bool) {
	e := &entry{key: key}
	fields := map[string]*string{
		"createdAt": &e.createdAt, "lastUsedAt": &e.lastUsedAt, "manifestHash": &e.manifestHash,
		"keyPayloadHash": &e.keyPayloadHash, "resultHash": &e.resultHash,
	}
	value.ForEach(func(name, field gjson.Result) bool {
		if target := fields[name.Str]; target != nil {
			*target = field.Str
		} else if name.Str == "result" {
			e.result = field.Raw
		}
		return true
	})
	for _, text := range []*string{&e.createdAt, &e.lastUsedAt} {
		at, err := time.Parse(time.RFC3339, *text)
		if err != nil {
			return nil, false
		}
		*text = formatTime(at)
	}
	if strings.ContainsFunc(key+e.manifestHash+e.keyPayloadHash, func(r rune) bool { return r < '-' || r > 'z' || r == '\\' }) {
		return nil, false
	}
	if hashResult(key, e.result) == e.resultHash {
		return e, true
	}
	// Another program may have indented the file.
	var compact bytes.Buffer
	err := json.Compact(&compact, []byte(e.result))
	e.result = compact.String()
	return e, err == nil && hashResult(key, e.result) == e.resultHash
}

func formatTime(at time.Time) string { return at.UTC().Format(timeLayout) }

// readAll validates the whole file. One that belongs to another set of repositories has no entries.
func readAll(path, repoSetID string) ([]*entry, fs.FileInfo, error) {
	data, info, err := cache.ReadFile(path, maxFileSize)
	if err != nil {
		return nil, info, err
	}
	if !json.Valid(data) {
		return nil, info, fmt.Errorf("%w: it is not JSON", errCorrupt)
	}
	document := gjson.ParseBytes(data)
	version, listed := document.Get("schemaVersion"), document.Get("entries")
	switch {
	case version.Type == gjson.Number && version.Int() != schemaVersion:
		return nil, info, stored.VersionError(version.Int())
	case version.Type != gjson.Number || !listed.IsObject():
		return nil, info, fmt.Errorf("%w: it lacks schemaVersion or entries", errCorrupt)
	case document.Get("repoSetId").Str != repoSetID:
		return nil, info, nil
	}
	var entries []*entry
	for key, value := range listed.ForEach {
		e, sound := parseEntry(key.Str, value)
		if !sound {
			return nil, info, fmt.Errorf("%w: an entry fails its checksum", errCorrupt)
		}
		entries = append(entries, e)
	}
	return entries, info, nil
}
