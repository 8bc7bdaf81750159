package bundle

import (
	"context"
	"encoding/json"
	"io"
	"io/fs"
	"iter"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/container"
	"github.com/larder-cli/larder/pkg/internal/prov"
)

// cacheVisitor says what to do with a cache bundle's entries, beyond checking them. Any field may be nil.
type cacheVisitor struct {
	// listed is filled with the entries' names and sums.
	listed listings
	// feed need not read all the records.
	feed func(feed feedPart, removed []string, records iter.Seq2[json.RawMessage, error]) error
	// download must check the content against its checksum.
	download func(file carriedDownload, content io.Reader) error
	// prov stores the entries about decisions. The reading then ends after them.
	prov *provWriter
}

// cacheRead is one reading of a cache bundle.
type cacheRead struct {
	cacheVisitor
	stated  *contents
	origin  prov.Origin
	signer  prov.Hash
	counted CacheReport
}

// readCache reads a cache bundle, and counts what it holds.
func (c *Client) readCache(ctx context.Context, bundle *opened, doing string, visitor cacheVisitor) (*CacheReport, error) {
	r := &cacheRead{
		cacheVisitor: visitor, stated: &bundle.contents, origin: prov.OriginUnsigned, signer: bundle.signer(),
		counted: CacheReport{Delta: bundle.contents.isDelta(), Feeds: []FeedReport{}},
	}
	if bundle.trusted {
		r.origin = prov.OriginImported
	}
	if r.download == nil {
		r.download = checkDownload
	}
	if err := c.walk(ctx, bundle, doing+" the bundle", func(entry container.Entry) error { return r.read(ctx, entry) }); err != nil {
		return nil, err
	}
	if r.prov == nil && len(r.counted.Feeds) != len(r.stated.Feeds) {
		return nil, container.Damaged("it lacks a feed that its statement names")
	}
	return &r.counted, nil
}

func (r *cacheRead) read(ctx context.Context, entry container.Entry) error {
	pastProv := len(r.counted.Feeds) > 0 || r.counted.Downloads.Carried > 0
	switch {
	case strings.HasPrefix(entry.Name, provDir) && r.stated.Prov != nil && !pastProv:
		return r.readProv(ctx, entry)
	case r.prov != nil:
		return fs.SkipAll
	case strings.HasPrefix(entry.Name, feedsDir):
		return r.readFeed(entry)
	case strings.HasPrefix(entry.Name, downloadsDir) && r.stated.Downloads != nil:
		return r.readDownload(entry)
	}
	return unexpected(entry)
}

func (r *cacheRead) list(dir, name, version string) {
	if r.listed != nil {
		r.listed.of(dir)[name] = mark(name, version)
	}
}

// checkCache reads a whole cache bundle, and returns the listings of what it carries.
func (c *Client) checkCache(ctx context.Context, bundle *opened) (listings, *CacheReport, error) {
	carried := listings{}
	counted, err := c.readCache(ctx, bundle, "checking", cacheVisitor{listed: carried})
	if err != nil {
		return nil, nil, err
	}
	for dir, part := range bundle.contents.parts() {
		if part.Base == "" && carried[dir].digest() != part.Digest {
			return nil, nil, container.Damaged("the entries in %s do not add up to their digest", dir)
		}
	}
	return carried, counted, nil
}
