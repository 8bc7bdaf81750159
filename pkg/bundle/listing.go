package bundle

import (
	"bufio"
	"bytes"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"io/fs"
	"maps"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/advisory"
	"github.com/larder-cli/larder/pkg/internal/container"
	"github.com/larder-cli/larder/pkg/progress"
)

const (
	sentDir     = "sent"
	listingName = "listing"
)

// listing is what one part holds: for the name of each entry, a sum that changes with its content.
type listing map[string]advisory.Sum

// listings are by the directory of their part.
type listings map[string]listing

// mark returns the sum of an entry that is no advisory. version tells apart what can have the same name.
func mark(name, version string) advisory.Sum { return sha256.Sum256([]byte(name + "\n" + version)) }

// digest is computed as a feed's is, so for a feed the two are one.
func (l listing) digest() string {
	var tally advisory.Tally
	for _, sum := range l {
		tally.Add(sum, time.Time{})
	}
	return tally.Digest()
}

// base returns the digest for [part.Base].
func (l listing) base() string {
	if len(l) == 0 {
		return ""
	}
	return l.digest()
}

// update records an entry, and reports whether it is new or has changed.
func (l listing) update(name string, sum advisory.Sum) bool {
	changed := l[name] != sum
	l[name] = sum
	return changed
}

func (l listings) of(dir string) listing {
	if l[dir] == nil {
		l[dir] = listing{}
	}
	return l[dir]
}

// listingsOf returns what a cache holds after importing an earlier bundle. A full
// bundle shows that itself. A delta is too small to, so its exporter noted it.
func (c *Client) listingsOf(ctx context.Context, earlier File) (listings, error) {
	bundle, err := c.open(earlier)
	if err == nil {
		err = bundle.requireKind(KindCache)
	}
	if err != nil {
		return nil, err
	}
	if bundle.contents.isDelta() {
		return c.sentListings(ctx, bundle.contents.state())
	}
	held, _, err := c.checkCache(ctx, bundle)
	return held, err
}

func (c *Client) sentListings(ctx context.Context, state string) (listings, error) {
	const hint = "give --since the last full bundle instead; such a delta suits every cache that has imported that one"
	path := c.path(sentDir, state)
	held, info, err := loadListings(ctx, path, state)
	switch {
	case err == nil:
		c.root.Touch(path, info)
		return held, nil
	case isDamage(err):
		c.root.Quarantine(path, info, cache.Corrupt, err)
	case info != nil:
		return nil, err
	}
	return nil, fault.Invalid.Errorf("it is a delta, and this cache has no note of what went before it").WithHint(hint)
}

// loadListings reads a note that saveListings wrote.
func loadListings(ctx context.Context, path, state string) (listings, fs.FileInfo, error) {
	file, info, err := cache.Open(path)
	if err != nil {
		return nil, info, err
	}
	defer file.Close()
	note, noted, err := container.Open[string](io.NewSectionReader(file, 0, info.Size()), DefaultMaxSize)
	if err != nil {
		return nil, info, err
	}
	if noted != state {
		return nil, info, container.Damaged("it is the note of another delta")
	}
	held := listings{}
	return held, info, note.Walk(ctx, progress.Task{}, func(entry container.Entry) error {
		items, lines := held.of(strings.TrimSuffix(entry.Name, listingName)), bufio.NewScanner(entry)
		for lines.Scan() {
			digits, name, _ := strings.Cut(lines.Text(), " ")
			sum, err := hex.DecodeString(digits)
			if err != nil || len(sum) != sha256.Size {
				return container.Damaged("%s has a malformed line", entry.Name)
			}
			items[name] = advisory.Sum(sum)
		}
		return lines.Err()
	})
}

// saveListings notes what a cache holds after importing a delta. The note is in
// a bundle's container, for its version and its checksums.
func (c *Client) saveListings(stated *contents, held listings) error {
	file, err := c.root.Create(c.path(sentDir, stated.state()))
	if err != nil {
		return err
	}
	defer file.Discard()
	w, err := container.NewWriter(filepath.Dir(file.Name()))
	if err != nil {
		return err
	}
	defer w.Close()
	for dir := range stated.parts() {
		var lines bytes.Buffer
		for _, name := range slices.Sorted(maps.Keys(held[dir])) {
			fmt.Fprintf(&lines, "%s %s\n", held[dir][name], name)
		}
		if err := w.AddBytes(dir+listingName, lines.Bytes()); err != nil {
			return err
		}
	}
	if _, err := container.Seal(w, file, nil, stated.state()); err != nil {
		return err
	}
	return file.Commit()
}
