package osv

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"syscall"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/internal/advisory"
	"github.com/larder-cli/larder/pkg/internal/stored"
)

// Flaw is why a file was quarantined on the way to an answer.
type Flaw string

// The flaws.
const (
	FlawCorrupt     Flaw = "corrupt"
	FlawUnsupported Flaw = "unsupported"
	// FlawConflict is a file that stood where the entries' directory belongs.
	FlawConflict Flaw = "conflict"
)

// store is the storage half of the law: layout, validation, quarantine and
// migration of single records. It has no way to reach the network.
type store struct {
	root *cache.Root
	ttl  time.Duration
}

// loaded is a hit if it has an entry.
type loaded struct {
	entry            *envelope
	legacy, migrated bool
	quarantined      []Flaw
}

func (s store) dir() string { return s.root.Path("osv", "vulns", "v1") }

func (s store) path(id string) string { return filepath.Join(s.dir(), cache.NormKey(id)+jsonExtension) }

func (s store) legacyDirs() []string {
	return []string{s.root.Path("osv"), s.root.Path("osv", "vulns")}
}

// load tries v1 and then legacy. Whatever goes wrong is a miss.
func (s store) load(id string) (result loaded) {
	path := s.path(id)
	entry, info, err := readEnvelope(path, path)
	if err == nil {
		s.root.Touch(path, info)
		return loaded{entry: entry}
	}
	switch reason, bad := stored.Reason(err); {
	case cache.IsAbsent(err):
		if s.ensureDir() {
			result.quarantined = []Flaw{FlawConflict}
		}
	case !bad:
		s.root.Logger().Warn("ignoring a cache entry that cannot be read", "cause", err)
	case !s.root.Quarantine(path, info, reason, err):
	case reason == cache.Corrupt:
		result.quarantined = []Flaw{FlawCorrupt}
	default:
		result.quarantined = []Flaw{FlawUnsupported}
	}
	if result.entry = s.readLegacy(id); result.entry != nil {
		result.legacy, result.migrated = true, s.migrate(result.entry)
	}
	return result
}

// readEnvelope validates the file at path as the entry that belongs at home.
func readEnvelope(path, home string) (*envelope, fs.FileInfo, error) {
	data, info, err := cache.ReadFile(path, maxEnvelopeSize)
	if err != nil {
		return nil, info, err
	}
	entry, err := decodeEnvelope(data, stemOf(home))
	return entry, info, err
}

func stemOf(path string) string { return strings.TrimSuffix(filepath.Base(path), jsonExtension) }

// ensureDir makes the entries' directory, and reports whether a file had to make way.
func (s store) ensureDir() (conflict bool) {
	for _, dir := range []string{filepath.Dir(s.dir()), s.dir()} {
		if info, err := os.Stat(dir); err == nil && !info.IsDir() {
			conflict = s.root.Quarantine(dir, info, cache.DirConflict, errors.New("a directory belongs there"))
		}
	}
	_ = s.root.MkdirAll(s.dir()) // A write reports the failure, and a reader needs no directory.
	return conflict
}

func (s store) readLegacy(id string) *envelope {
	name := strings.Map(func(r rune) rune {
		if r < 0x80 && cache.NormKey(string(r)) == string(r) {
			return r
		}
		return '_'
	}, id) + jsonExtension
	for _, dir := range s.legacyDirs() {
		path := filepath.Join(dir, name)
		entry, _, err := readLegacyFile(path)
		if err == nil && entry.Key == id {
			return entry
		}
		// Legacy names collide, so the record of another id is no flaw.
		if err != nil && !cache.IsAbsent(err) && !errors.Is(err, syscall.ENAMETOOLONG) {
			s.root.Logger().Warn("ignoring a legacy entry", "path", path, "cause", err)
		}
	}
	return nil
}

func readLegacyFile(path string) (*envelope, fs.FileInfo, error) {
	data, info, err := cache.ReadFile(path, maxEnvelopeSize)
	if err != nil {
		return nil, info, err
	}
	entry, err := decodeLegacy(data)
	return entry, info, err
}

// migrate dates a legacy entry and writes it as v1, unless a v1 entry has appeared.
func (s store) migrate(entry *envelope) bool {
	now := s.root.Now()
	entry.CreatedAt = unixSeconds(now)
	if entry.FetchedAt == 0 || entry.FetchedAt > entry.CreatedAt {
		// Data of unknown age must not pass for fresh.
		entry.FetchedAt, entry.ExpiresAt = unixSeconds(now.Add(-s.ttl-time.Second)), 0
	}
	return s.wrote(s.create(entry))
}

func (s store) create(entry *envelope) error {
	data, err := entry.encode()
	if err != nil {
		return err
	}
	path := s.path(entry.Key)
	file, err := s.root.Create(path)
	if err != nil {
		return err
	}
	defer file.Discard()
	if _, err := file.Write(data); err != nil {
		return err
	}
	if err := file.Sync(); err != nil {
		return err
	}
	// Unlike a rename, a link replaces nothing.
	if err := os.Link(file.Name(), path); err == nil || errors.Is(err, fs.ErrExist) {
		return nil
	}
	return file.Commit() // The file system has no links.
}

// save writes a record, dated by the data that it came from. The answer stands even if it cannot be kept.
func (s store) save(id string, record []byte, etag string, from provenance) *envelope {
	entry := &envelope{
		SchemaVersion: envelopeVersion, Key: id, CreatedAt: unixSeconds(s.root.Now()), FetchedAt: unixSeconds(from.AsOf),
		ETag: etag, Source: sourceFetch, Unsigned: from.Unsigned, Payload: record,
	}
	data, err := entry.encode()
	if err == nil {
		err = s.root.WriteFile(s.path(id), data)
	}
	s.wrote(err)
	return entry
}

// wrote reports on a write that an answer does not depend on.
func (s store) wrote(err error) bool {
	if cache.IsReadOnly(err) {
		s.root.Logger().Debug("the cache is read-only", "cause", err)
	} else if err != nil {
		s.root.Logger().Warn("could not keep an answer in the cache", "cause", err)
	}
	return err == nil
}

// adopt rewrites the entries of which a feed has a newer copy.
func (s store) adopt(feed *Feed) error {
	paths, err := listJSON(s.dir())
	for _, path := range paths {
		entry, _, readErr := readEnvelope(path, path)
		if readErr != nil {
			continue // It is dealt with when it is asked for.
		}
		ref, found, err := feed.index.Find(entry.Key)
		if err != nil {
			return feed.fail(err)
		}
		if !found || !ref.Modified.After(advisory.ModifiedOf(entry.Payload).Time) {
			continue
		}
		record, err := feed.Record(entry.Key)
		if err != nil {
			return err
		}
		s.save(entry.Key, record, "", provenance{AsOf: later(entry.fetched(), feed.source.AsOf), Unsigned: feed.source.Unsigned})
	}
	return err
}
