package cache

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"time"
)

// ErrGone says that an entry was removed or replaced after it was listed.
var ErrGone = errors.New("the entry is gone")

// Area is all that inspection, verification, garbage collection and the
// quarantine know of one feature's part of the cache. Other processes may use
// the area during any call.
type Area interface {
	// Name is what users call the area, such as "osv".
	Name() string
	// Dirs names the directories, directly under the root, that the area owns.
	Dirs() []string

	// Entries lists what the area wrote, reading little and changing nothing.
	// An index or a database is an entry too, so that it is listed, and found
	// damaged by Check, when what it holds cannot be. Locks, temporary files,
	// quarantined files and other programs' files are left out.
	Entries(ctx context.Context) ([]Entry, error)
	// Check rereads and rehashes an entry, changing nothing. The error says
	// what is wrong with it, or is [ErrGone]. The details, which may be nil,
	// are marshalled as JSON for a person who asks to see the entry in full.
	Check(ctx context.Context, entry Entry) (details any, err error)

	// Repair sets aside an entry that Check found damaged, and rebuilds it where it can.
	Repair(ctx context.Context, entry Entry) error
	// Remove deletes entries and returns those that it deleted. It leaves any
	// that is being written, or was used after it was listed.
	Remove(ctx context.Context, entries []Entry) ([]Entry, error)
	// Restore validates a quarantined file as what belongs at its original
	// path, and then calls [Quarantined.PutBack].
	Restore(ctx context.Context, file Quarantined) error
}

// Retention says when garbage collection may remove an entry.
type Retention string

const (
	// Evictable entries go by age and size, the least recently used first.
	Evictable Retention = "evictable"
	// Superseded entries, such as an index that nothing points to, always go.
	Superseded Retention = "superseded"
	// Imported entries came across an air gap, and are evictable only on request.
	Imported Retention = "imported"
	// Pinned entries never go: current feeds, legacy entries, revocations.
	Pinned Retention = "pinned"
)

// Entry is one thing that an area holds: a file, a directory or a row.
type Entry struct {
	// Key is what a user names the entry by, such as an id or a URL.
	Key string `json:"key"`
	// Kind is a singular noun, such as "advisory" or "feed".
	Kind string `json:"kind"`
	// Path is the entry's own file or directory. A row has none.
	Path string `json:"path,omitempty"`
	// Size counts bytes that entries share once, for the one used last.
	Size int64 `json:"size"`
	// Stored is the time that the data's age counts from.
	Stored   time.Time `json:"storedAt,omitzero"`
	LastUsed time.Time `json:"lastUsedAt,omitzero"`
	// Freshness is "fresh", "stale" or "expired", or empty where data does not age.
	Freshness string    `json:"freshness,omitempty"`
	Retention Retention `json:"retention"`
}

// FileEntry describes an evictable file whose use [Root.Touch] records.
func FileEntry(kind, key, path string, info fs.FileInfo) Entry {
	return Entry{
		Key: key, Kind: kind, Path: path, Size: info.Size(),
		Stored: info.ModTime(), LastUsed: info.ModTime(), Retention: Evictable,
	}
}

// Touch records a use of a file as its modification time, in one system call.
// info is the file as it was just read. Nothing is written to a read-only
// cache, and a failure costs only the entry's place in the order of eviction.
func (r *Root) Touch(path string, info fs.FileInfo) {
	if info.Mode()&0o222 != 0 {
		_ = os.Chtimes(path, time.Time{}, r.now())
	}
}

// RemoveFiles is [Area.Remove] for entries that [FileEntry] described.
func RemoveFiles(ctx context.Context, entries []Entry) ([]Entry, error) {
	var removed []Entry
	for _, entry := range entries {
		if err := ctx.Err(); err != nil {
			return removed, err
		}
		info, err := os.Lstat(entry.Path)
		if err == nil {
			if info.ModTime().After(entry.LastUsed) {
				continue
			}
			err = os.Remove(entry.Path)
		}
		if errors.Is(err, fs.ErrNotExist) {
			continue
		}
		if err != nil {
			return removed, explain(err)
		}
		removed = append(removed, entry)
	}
	return removed, nil
}
