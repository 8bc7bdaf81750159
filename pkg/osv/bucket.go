package osv

import (
	"context"
	"errors"
	"fmt"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fetch"
	"github.com/larder-cli/larder/pkg/internal/advisory"
	"github.com/larder-cli/larder/pkg/internal/osvapi"
	"github.com/larder-cli/larder/pkg/progress"
)

const (
	downloadExtension = ".download"
	maxArchiveSize    = 32 << 30
	maxListingSize    = 256 << 20
	listingBudget     = 5 * time.Minute
)

// bucket is a place laid out like OSV's bucket: a URL or a directory.
type bucket struct {
	client *Client
	base   *url.URL
	dir    string
}

func (c *Client) bucketAt(location string) (bucket, error) {
	if path, ok := strings.CutPrefix(location, "file://"); ok {
		location = filepath.FromSlash(path)
	}
	if strings.Contains(location, "://") {
		if err := fetch.CheckURL(location); err != nil {
			return bucket{}, err
		}
		base, err := url.Parse(strings.TrimRight(location, "/"))
		return bucket{client: c, base: base}, err
	}
	dir, err := filepath.Abs(location)
	if err != nil {
		return bucket{}, err
	}
	if info, err := os.Stat(dir); err != nil || !info.IsDir() {
		return bucket{}, fault.Invalid.Errorf("there is no directory %s to sync from", dir).
			WithHint("name a URL or a directory that holds ECOSYSTEM/%s", osvapi.ArchiveFile)
	}
	return bucket{client: c, dir: dir}, nil
}

func (b bucket) String() string {
	if b.base == nil {
		return b.dir
	}
	return fetch.Redact(b.base.String())
}

func (b bucket) url(elem ...string) string {
	escaped := make([]string, len(elem))
	for i, part := range elem {
		escaped[i] = url.PathEscape(part)
	}
	return b.base.JoinPath(escaped...).String()
}

func (b bucket) isOSV() bool {
	return b.String() == DefaultFeed || b.String() == "https://osv-vulnerabilities.storage.googleapis.com"
}

// describe says what a reply that was asked for at a time shows of the data's origin.
func (b bucket) describe(asked time.Time, header http.Header) Source {
	source := Source{Origin: b.String(), SyncedAt: asked, Unsigned: header.Get(osvapi.UnsignedHeader) == "true"}
	if b.isOSV() {
		source.CheckedAt = asked
	} else {
		source.CheckedAt = timeIn(header, osvapi.CheckedAtHeader, asked)
	}
	return source
}

// timeIn reads a header's time, up to latest. It is zero if there is none.
func timeIn(header http.Header, name string, latest time.Time) time.Time {
	at, err := time.Parse(time.RFC3339, header.Get(name))
	switch {
	case err != nil:
		return time.Time{}
	case at.After(latest):
		return latest
	}
	return at.UTC()
}

// isFileName reports whether a name from outside is one element of a path.
func isFileName(name string) bool {
	return filepath.IsLocal(name) && name != "." && !strings.ContainsAny(name, `/\`)
}

// read returns a small file.
func (b bucket) read(ctx context.Context, req fetch.Request, elem ...string) ([]byte, http.Header, error) {
	if slices.ContainsFunc(elem, func(name string) bool { return !isFileName(name) }) {
		return nil, nil, fmt.Errorf("%q: %w", elem, os.ErrNotExist)
	}
	if b.base == nil {
		data, err := readLimited(filepath.Join(b.dir, filepath.Join(elem...)), req.MaxBytes)
		return data, nil, err
	}
	req.URL = b.url(elem...)
	req.Header = b.client.header(req.URL)
	response, err := b.client.opts.Fetcher.Do(ctx, req)
	if err != nil {
		return nil, nil, explainRefusal(err)
	}
	return response.Body, response.Header, nil
}

func (b bucket) readRecord(ctx context.Context, name, id string) ([]byte, error) {
	data, _, err := b.read(ctx, fetch.Request{MaxBytes: advisory.MaxSize}, name, id+jsonExtension)
	return data, err
}

// isUnserved reports whether a bucket answered that it has no such file.
// Object stores say 403 to those who may not list them.
func isUnserved(err error) bool {
	status := fetch.StatusOf(err)
	return cache.IsAbsent(err) || status == http.StatusNotFound || status == http.StatusForbidden || status == http.StatusGone
}

// archive returns the path of an ecosystem's zip, and a function to call when
// it has been read. The caller holds the feed's lock.
func (b bucket) archive(ctx context.Context, name string) (path string, header http.Header, done func(), err error) {
	if b.base == nil {
		path = filepath.Join(b.dir, name, osvapi.ArchiveFile)
		_, err = os.Stat(path)
		return path, nil, func() {}, err
	}
	path = b.client.feedPath(name, downloadExtension)
	task := b.client.opts.Progress.Start("downloading "+name, progress.Bytes)
	defer task.Finish()
	target := b.url(name, osvapi.ArchiveFile)
	got, err := b.client.opts.Fetcher.Download(ctx, fetch.Download{
		URL: target, Header: b.client.header(target), Path: path, MaxBytes: maxArchiveSize, Progress: task,
	})
	return path, got.Header, func() { _ = os.Remove(path) }, explainRefusal(err)
}

// ecosystems lists what the bucket offers.
func (b bucket) ecosystems(ctx context.Context) ([]string, error) {
	data, _, err := b.read(ctx, fetch.Request{MaxBytes: maxManifestSize}, osvapi.EcosystemsFile)
	var names []string
	switch {
	case err == nil:
		for line := range strings.Lines(string(advisory.UTF8(data))) {
			// Records of no ecosystem match nothing, and a release is part of its distribution.
			if name := strings.TrimSpace(line); name != "" && name != "[EMPTY]" {
				names = append(names, baseOf(name))
			}
		}
	case b.base == nil && cache.IsAbsent(err):
		names, err = b.directories()
	}
	if err == nil && len(names) == 0 {
		err = errors.New("it lists none")
	}
	if err != nil {
		return nil, fmt.Errorf("list the ecosystems of %s: %w", b, fault.KindOf(err).Wrap(err).
			WithHint("name the ecosystems, or a source that holds %s or ECOSYSTEM/%s", osvapi.EcosystemsFile, osvapi.ArchiveFile))
	}
	return names, nil
}

func (b bucket) directories() ([]string, error) {
	paths, err := listFiles(b.dir)
	var names []string
	for _, path := range paths {
		_, archiveErr := os.Stat(filepath.Join(path, osvapi.ArchiveFile))
		if _, listingErr := os.Stat(filepath.Join(path, osvapi.ListingFile)); archiveErr == nil || listingErr == nil {
			names = append(names, baseOf(filepath.Base(path)))
		}
	}
	return names, err
}
