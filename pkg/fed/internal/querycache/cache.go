// Package querycache keeps the answers of federated queries, in
// federation/<repoSetId>/queryCache.json. It is only ever an aid: whatever
// goes wrong in it is a miss.
package querycache

import (
	"cmp"
	"context"
	"io/fs"
	"os"
	"slices"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/internal/stored"
)

// Dir is the directory of all query caches, under the cache's root.
const Dir = "federation"

const (
	fileName = "queryCache.json"
	// lockPatience is how long an answer waits for the chance to be stored.
	lockPatience = time.Second
	// staleUse is how far the file's own lastUsedAt may lag behind a hit.
	staleUse = time.Hour
)

// Limits bound one file.
type Limits struct {
	MaxEntries int
	MaxBytes   int64
	// MaxAge counts from an entry's last use.
	MaxAge time.Duration
}

// Cache is the answers for one set of repositories.
type Cache struct {
	Root      *cache.Root
	RepoSetID string
	Limits    Limits
}

func (c Cache) path() string        { return c.Root.Path(Dir, c.RepoSetID, fileName) }
func (c Cache) journalPath() string { return c.Root.Path(Dir, c.RepoSetID, journalName) }

// Get returns the result stored under key for this manifest. It never waits.
func (c Cache) Get(key, manifestHash string) ([]byte, bool) {
	entries, ok := scan(c.path(), c.RepoSetID, key)
	if !ok {
		entries = c.load()
	}
	now, uses := c.Root.Now(), c.readJournal()
	oldest := formatTime(now.Add(-c.Limits.MaxAge))
	untidy := uses.size > maxJournalSize
	var found *entry
	for _, e := range entries {
		if uses.lastUsed(e) < oldest {
			untidy = true
		} else if e.key == key && e.keyPayloadHash == key && e.manifestHash == manifestHash {
			found = e
		}
	}
	if found != nil {
		c.noteUse(found, formatTime(now))
		untidy = untidy || found.lastUsedAt < formatTime(now.Add(-staleUse))
	}
	if untidy {
		c.tidy()
	}
	if found == nil {
		return nil, false
	}
	return []byte(found.result), true
}

// tidy drops expired entries and folds in the journal, if nobody else is writing.
func (c Cache) tidy() {
	lock, err := c.Root.TryLock(c.path())
	if err == nil {
		defer lock.Unlock()
		err = c.rewrite(nil)
	}
	if err != nil {
		c.Root.Logger().Debug("left the query cache as it is", "cause", err)
	}
}

// Put stores a result, which is JSON without white space. One that could never fit is passed over.
func (c Cache) Put(ctx context.Context, key, manifestHash string, result []byte) error {
	ctx, cancel := context.WithTimeout(ctx, lockPatience)
	defer cancel()
	lock, err := c.Root.Lock(ctx, c.path())
	if err != nil {
		return err
	}
	defer lock.Unlock()
	now := formatTime(c.Root.Now())
	added := &entry{key: key, createdAt: now, lastUsedAt: now, manifestHash: manifestHash, keyPayloadHash: key, result: string(result)}
	added.resultHash = hashResult(key, added.result)
	return c.rewrite(added)
}

// rewrite is called with the lock held. added may be nil.
func (c Cache) rewrite(added *entry) error {
	now, entries, uses := c.Root.Now(), c.load(), c.readJournal()
	for _, e := range entries {
		e.lastUsedAt = uses.lastUsed(e)
	}
	room := min(c.Limits.MaxBytes, maxFileSize) - int64(len(header(c.RepoSetID, timeLayout))+len(footer))
	if added != nil && added.size() <= room {
		entries = append(slices.DeleteFunc(entries, func(e *entry) bool { return e.key == added.key }), added)
	}
	entries = evict(entries, formatTime(now.Add(-c.Limits.MaxAge)), c.Limits.MaxEntries, room)

	file, err := c.Root.Create(c.path())
	if err != nil {
		return err
	}
	defer file.Discard()
	if err := encode(file, c.RepoSetID, formatTime(now), entries); err != nil {
		return err
	}
	if err := file.Commit(); err != nil {
		return err
	}
	_ = os.Remove(c.journalPath()) // Its lines no longer apply.
	return nil
}

// evict drops entries in the order of last use, creation and key, until the rest are young enough and fit.
func evict(entries []*entry, oldest string, maxEntries int, room int64) []*entry {
	slices.SortFunc(entries, func(a, b *entry) int {
		return cmp.Or(cmp.Compare(a.lastUsedAt, b.lastUsedAt), cmp.Compare(a.createdAt, b.createdAt), cmp.Compare(a.key, b.key))
	})
	for _, e := range entries {
		room -= e.size()
	}
	for len(entries) > 0 && (entries[0].lastUsedAt < oldest || len(entries) > maxEntries || room < 0) {
		room, entries = room+entries[0].size(), entries[1:]
	}
	return entries
}

// load returns no entries for a bad file, which it quarantines.
func (c Cache) load() []*entry {
	entries, info, err := readAll(c.path(), c.RepoSetID)
	setAside(c.Root, c.path(), info, err)
	return entries
}

func setAside(root *cache.Root, path string, info fs.FileInfo, err error) bool {
	reason, bad := stored.Reason(err)
	return bad && root.Quarantine(path, info, reason, err)
}
