// Package dl downloads each URL once and keeps the file, so that later calls
// answer from the cache, in any number of processes and without a network.
//
// Under the cache's dl directory:
//
//	manifest.json          a flat map from URL to path
//	files/<sha256>/<name>  the content, read-only
//	records/<id>.json      a URL's hash, validators and times
//	imports/<id>.signed    marks an imported file; or .unsigned
//	partial/<id>.part      a download that can be resumed
//	locks/<id>.lock        held by the process that downloads a URL
//
// A file is written first, then its record, then the manifest. The record is
// the authority: the manifest can be rebuilt from the records.
package dl

import (
	"net/http"
	"sync"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fetch"
	"github.com/larder-cli/larder/pkg/progress"
)

// Options configure a [Downloader].
type Options struct {
	// Fetcher makes the requests. Without one, the downloader is offline.
	Fetcher *fetch.Client
	// Netrc is the path of a .netrc file, which need not exist. It is read
	// before the first request.
	Netrc    string
	Progress progress.Func
}

// Downloader is the cache of downloads. It is safe for concurrent use.
type Downloader struct {
	root     *cache.Root
	fetcher  *fetch.Client
	progress progress.Func
	logins   func() (logins, error)
	// manifest reads the file on its first call.
	manifest func() *manifest
	// backlog is set within a batch.
	backlog *backlog
}

// New returns the downloader of a cache. It does no I/O.
func New(root *cache.Root, opts Options) *Downloader {
	d := &Downloader{root: root, fetcher: opts.Fetcher, progress: opts.Progress}
	if d.fetcher == nil {
		d.fetcher = fetch.New(fetch.Options{Offline: true})
	}
	d.logins = sync.OnceValues(func() (logins, error) { return readNetrc(opts.Netrc) })
	d.manifest = sync.OnceValue(d.loadManifest)
	return d
}

// File is a download that the cache holds.
type File struct {
	// URL is the address without its credentials and its fragment.
	URL string `json:"url"`
	// Path is a read-only file whose name is the last element of the URL.
	Path   string `json:"path"`
	SHA256 string `json:"sha256"`
	Size   int64  `json:"size"`

	ETag         string `json:"etag,omitempty"`
	LastModified string `json:"lastModified,omitempty"`
	// FetchedAt is when the content left its server, and CheckedAt when the
	// server last confirmed it.
	FetchedAt time.Time `json:"fetchedAt"`
	CheckedAt time.Time `json:"checkedAt"`
	// Imported says that the file came through [Downloader.Install].
	Imported bool `json:"imported"`
	// Unsigned says that it was imported with no trusted signature.
	Unsigned bool `json:"unsigned"`
}

// Request says which file is wanted, and how fresh.
type Request struct {
	URL string
	// SHA256, in hex, is what the content must hash to. A cached file is then rehashed.
	SHA256 string
	// MaxAge, if set, revalidates a cached file that was last confirmed longer
	// ago. If the server cannot be reached, the cached file is served as [Stale].
	MaxAge *time.Duration
	// Refresh revalidates a cached file of any age, and fails if it cannot.
	Refresh bool
	// Header is sent to the URL's origin alone. It is no part of the cache key.
	Header http.Header
	// Output, if set, is a path that receives a writable copy, atomically.
	Output string
}

// Source says where an answer came from.
type Source string

// The sources of an answer.
const (
	Cache       Source = "cache"
	Network     Source = "network"
	Revalidated Source = "revalidated"
	// Stale is a cached file past [Request.MaxAge] that could not be revalidated.
	Stale Source = "stale"
)

// Result is the answer to a [Request].
type Result struct {
	File
	Source Source `json:"source"`
}
