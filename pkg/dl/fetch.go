package dl

import (
	"context"
	"fmt"
	"net/http"
	"os"
	"path/filepath"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fetch"
	"github.com/larder-cli/larder/pkg/progress"
)

// ChecksumError says that a download is not what was asked for. It was not kept.
type ChecksumError struct {
	URL, Want, Got string
}

func (e *ChecksumError) Error() string {
	return fmt.Sprintf("checksum mismatch for %s: expected SHA-256 %s, got %s", e.URL, e.Want, e.Got)
}

// Fetch returns the file of a URL, and downloads it only if the cache has none
// that will do. Callers in any number of processes cause one download.
func (d *Downloader) Fetch(ctx context.Context, req Request) (Result, error) {
	if err := req.Validate(); err != nil {
		return Result{}, err
	}
	if req.Output != "" {
		return d.fetchCopy(ctx, req)
	}
	return d.fetch(ctx, req)
}

// Validate returns an error unless the URL and the hash are well formed.
func (r Request) Validate() error {
	if r.SHA256 != "" && !isDigest(strings.ToLower(r.SHA256)) {
		return fault.Invalid.Errorf("%q is no SHA-256 hash", r.SHA256).WithHint("give its 64 hex digits, as sha256sum prints them")
	}
	return fetch.CheckURL(r.URL)
}

// isFresh accepts whatever was confirmed since the call began, so that callers
// who refresh together make one request.
func (r Request) isFresh(rec record, began, now time.Time) bool {
	if !r.Refresh && r.MaxAge == nil {
		return true
	}
	if rec.CheckedAt.After(now) {
		return false // One of two clocks is wrong, so the age is not known.
	}
	return rec.CheckedAt.After(began) || !r.Refresh && now.Sub(rec.CheckedAt) < *r.MaxAge
}

func (d *Downloader) fetch(ctx context.Context, req Request) (result Result, err error) {
	defer func() {
		if result.Unsigned {
			d.root.Logger().Warn("this file was imported without a trusted signature", "url", result.URL)
		}
	}()
	req.SHA256 = strings.ToLower(req.SHA256)
	key, began := keyOf(req.URL), d.root.Now()
	held, found, err := d.lookup(ctx, key, req.SHA256)
	if err != nil {
		return Result{}, err
	}
	if found && req.isFresh(held, began, d.root.Now()) {
		return Result{d.file(held), Cache}, nil
	}
	result, err = d.fetchAlone(ctx, req, key, began)
	if err != nil && found && !req.Refresh && ctx.Err() == nil && isOutage(err) {
		d.root.Logger().Warn("using a cached file that could not be revalidated", "url", key,
			"age", began.Sub(held.CheckedAt).Round(time.Second), "cause", err)
		return Result{d.file(held), Stale}, nil
	}
	return result, err
}

// isOutage tells a failure to get an answer from a server's refusal.
func isOutage(err error) bool {
	status := fetch.StatusOf(err)
	refused := status/100 == 4 && status != http.StatusRequestTimeout && status != http.StatusTooManyRequests
	return fault.KindOf(err) == fault.Incomplete && !refused
}

// fetchAlone asks the server while it holds the URL's lock.
func (d *Downloader) fetchAlone(ctx context.Context, req Request, key string, began time.Time) (Result, error) {
	if d.fetcher.Offline() {
		return Result{}, d.offlineError(req, key)
	}
	lock, err := d.root.Lock(ctx, d.lockPath(idOf(key)))
	if err != nil {
		return Result{}, fmt.Errorf("cannot fetch %s: %w", key, err)
	}
	defer lock.Unlock()

	// The previous holder of the lock may have done the work.
	held, found, err := d.lookup(ctx, key, req.SHA256)
	switch {
	case err != nil:
		return Result{}, err
	case !found:
		return d.download(ctx, req, key, nil)
	case req.isFresh(held, began, d.root.Now()):
		return Result{d.file(held), Cache}, nil
	}
	return d.download(ctx, req, key, &held)
}

func (d *Downloader) offlineError(req Request, key string) error {
	what := "is not in the cache"
	switch rec, err := d.readRecord(idOf(key)); {
	case err != nil || !exists(d.path(rec.Path)):
	case req.SHA256 != "" && rec.SHA256 != req.SHA256:
		what = fmt.Sprintf("is cached with SHA-256 %s, not %s", rec.SHA256, req.SHA256)
	case req.Refresh:
		return fault.Incomplete.Errorf("cannot refresh %s: %w", key, fetch.ErrOffline).WithHint("leave out --refresh to use the cached file")
	case req.MaxAge != nil:
		return fault.Incomplete.Wrap(fetch.ErrOffline)
	}
	return fault.Incomplete.Errorf("%s %s, and %w", key, what, fetch.ErrOffline).
		WithHint("run this once without --offline, or bring the file with `larder cache import`")
}

// download makes the request conditional on held, if that is not nil.
func (d *Downloader) download(ctx context.Context, req Request, key string, held *record) (Result, error) {
	header, err := d.headerFor(req, held)
	path := d.partialPath(idOf(key))
	if err == nil {
		err = d.root.MkdirAll(filepath.Dir(path))
	}
	if err != nil {
		return Result{}, err
	}
	task := d.progress.Start(labelOf(key), progress.Bytes)
	got, err := d.fetcher.Download(ctx, fetch.Download{URL: req.URL, Header: header, Path: path, Progress: task})
	task.Finish()
	now := d.root.Now().UTC()
	switch {
	case err != nil:
		return Result{}, err
	case got.NotModified && held == nil:
		return Result{}, fault.Incomplete.Errorf("%s: the server answered 304 Not Modified, and no file is cached", key).
			WithHint("leave out any conditional --header")
	case got.NotModified:
		held.CheckedAt = now
		if err := d.amend(ctx, *held, func(current *record) { current.CheckedAt = now }); err != nil {
			d.root.Logger().Warn("cannot record that a download was revalidated", "url", key, "error", err)
		}
		return Result{d.file(*held), Revalidated}, nil
	}
	defer os.Remove(path) //nolint:errcheck // It is gone already if it was stored.
	if req.SHA256 != "" && got.SHA256 != req.SHA256 {
		return Result{}, fault.Unverified.Wrap(&ChecksumError{URL: key, Want: req.SHA256, Got: got.SHA256}).
			WithHint("nothing was kept; check that the hash belongs to this URL, or ask its publisher")
	}
	file, err := d.commitOne(ctx, arrival{path, File{
		URL: key, SHA256: got.SHA256, Size: got.Size, FetchedAt: now, CheckedAt: now,
		ETag: validator(got.Header.Get("ETag")), LastModified: lastModified(got.Header),
	}})
	if err != nil {
		return Result{}, err
	}
	return Result{file, Network}, nil
}

// labelOf puts the name first, because a narrow terminal cuts the rest.
func labelOf(key string) string {
	_, address, _ := strings.Cut(key, "://")
	return FileName(key) + "  " + address
}

func (d *Downloader) headerFor(req Request, held *record) (http.Header, error) {
	header := http.Header{}
	for name, values := range req.Header {
		header[http.CanonicalHeaderKey(name)] = values
	}
	if header.Get("Range") != "" {
		return nil, fault.Invalid.Errorf("a Range header would cache a part of a file as the whole").WithHint("leave it out")
	}
	switch {
	case held == nil, held.Unsigned: // Nobody vouches that an unsigned file goes with its validators.
	case held.ETag != "":
		header.Set("If-None-Match", held.ETag)
	case held.LastModified != "":
		header.Set("If-Modified-Since", held.LastModified)
	}
	if header.Get("Authorization") != "" {
		return header, nil
	}
	logins, err := d.logins()
	logins.authorize(header, req.URL)
	return header, err
}

// validator drops a value that could not be stored or sent back unchanged.
func validator(value string) string {
	const limit = 1024
	if len(value) > limit || strings.ContainsFunc(value, func(r rune) bool { return r < ' ' || r > '~' }) {
		return ""
	}
	return value
}

// lastModified drops the time of a file written in the reply's own second,
// which a second write would not change.
func lastModified(header http.Header) string {
	if modified := header.Get("Last-Modified"); modified != header.Get("Date") {
		return validator(modified)
	}
	return ""
}
