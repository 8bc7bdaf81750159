package dl

import (
	"cmp"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"os"
	"slices"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fetch"
)

// Staged is a file that is written and checked, but that nobody sees until it
// is installed. It holds no open file, so any number can wait.
type Staged struct {
	arrival
	pending *cache.PendingFile
}

// Discard removes the file unless it was installed. Defer it right after staging.
func (s *Staged) Discard() { s.pending.Discard() }

// Stage writes the content of a file that another cache listed, and checks it
// against the size and the hash in file. file.Path is ignored.
func (d *Downloader) Stage(file File, content io.Reader) (*Staged, error) {
	if fetch.CheckURL(file.URL) != nil || !isKey(file.URL) {
		return nil, fault.Invalid.Errorf("%q is not the URL of a cached download", fetch.Redact(file.URL))
	}
	staged, err := d.stage(context.Background(), file, io.LimitReader(content, file.Size+1))
	if err != nil {
		return nil, err
	}
	if got := staged.file; got.Size != file.Size || got.SHA256 != file.SHA256 {
		staged.Discard()
		return nil, fault.Unverified.Wrap(&ChecksumError{URL: file.URL, Want: file.SHA256, Got: got.SHA256})
	}
	staged.file.Imported = true
	return staged, nil
}

// stage fills in the size and the hash of what it wrote.
func (d *Downloader) stage(ctx context.Context, file File, content io.Reader) (*Staged, error) {
	pending, err := d.root.Create(d.path(partialDir, "staged"))
	if err != nil {
		return nil, err
	}
	digest := sha256.New()
	file.Size, err = copyContent(ctx, io.MultiWriter(pending, digest), content)
	if err = cmp.Or(err, pending.Sync(), pending.Close()); err != nil {
		pending.Discard()
		return nil, fmt.Errorf("store %s: %w", file.URL, err)
	}
	file.SHA256 = hex.EncodeToString(digest.Sum(nil))
	file.ETag, file.LastModified = validator(file.ETag), validator(file.LastModified)
	if file.CheckedAt.Before(file.FetchedAt) {
		file.CheckedAt = file.FetchedAt
	}
	return &Staged{arrival{pending.Name(), file}, pending}, nil
}

// Install puts staged files into the cache, marked as imported and with the
// times that they came with, and returns those that it installed. It leaves a
// URL alone whose sound local copy was confirmed no earlier, or is the same content
// from a better source.
func (d *Downloader) Install(ctx context.Context, staged ...*Staged) ([]File, error) {
	var arrivals []arrival
	for _, next := range staged {
		held, err := d.readRecord(idOf(next.file.URL))
		if err != nil || supersedes(next.file, held.File) || d.validate(ctx, &held, true) != nil {
			arrivals = append(arrivals, next.arrival)
		}
	}
	if len(arrivals) == 0 {
		return nil, ctx.Err()
	}
	// Of two files for one URL, the newer is written last.
	slices.SortStableFunc(arrivals, func(a, b arrival) int { return a.file.CheckedAt.Compare(b.file.CheckedAt) })
	return d.commit(ctx, arrivals...)
}

// supersedes prefers, of two copies of the same content, the one that somebody vouches for.
func supersedes(incoming, held File) bool {
	if incoming.SHA256 == held.SHA256 && incoming.Unsigned != held.Unsigned {
		return held.Unsigned
	}
	return incoming.CheckedAt.After(held.CheckedAt)
}

// Add copies a local file into the cache as the content of a URL.
func (d *Downloader) Add(ctx context.Context, rawURL, path string) (File, error) {
	if err := fetch.CheckURL(rawURL); err != nil {
		return File{}, err
	}
	content, err := os.Open(path)
	if err != nil {
		return File{}, fault.Invalid.Wrap(err)
	}
	defer content.Close()
	staged, err := d.stage(ctx, File{URL: keyOf(rawURL), FetchedAt: d.root.Now().UTC()}, content)
	if err != nil {
		return File{}, err
	}
	defer staged.Discard()
	return d.commitOne(ctx, staged.arrival)
}
