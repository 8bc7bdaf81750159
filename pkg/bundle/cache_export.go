package bundle

import (
	"context"
	"fmt"
	"io"
	"slices"

	"github.com/larder-cli/larder/pkg/attest"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/container"
)

// Section is a part of the cache that a cache bundle can carry.
type Section string

// The sections.
const (
	Feeds     Section = "osv"
	Downloads Section = "dl"
	// Decisions come with their evidence and with the revocations.
	Decisions Section = "prov"
)

// Sections returns every section.
func Sections() []Section { return []Section{Feeds, Downloads, Decisions} }

// CacheExportOptions say what a cache bundle carries.
type CacheExportOptions struct {
	// Only names the sections to carry. With none, all are carried.
	Only []Section
	// Since, unless nil, is an earlier cache bundle. Only what has changed since is carried.
	Since *File
	// Key signs the bundle, unless it is nil.
	Key *attest.PrivateKey
	// TempDir needs room for the bundle. It is the system's by default.
	TempDir string
}

// cacheExport is a cache bundle that is being written.
type cacheExport struct {
	*Client
	w *container.Writer
	// held starts as what the importer has, and ends as what it will have.
	held    listings
	stated  contents
	counted CacheReport
}

// ExportCache writes a cache bundle. Data that fails its checksum fails the export.
func (c *Client) ExportCache(ctx context.Context, out io.Writer, opts CacheExportOptions) (*Report, error) {
	export, err := c.startExport(ctx, opts)
	if err != nil {
		return nil, err
	}
	defer export.w.Close()
	// Decisions come first, so that those who want only them can stop early.
	for _, step := range []struct {
		section Section
		add     func(context.Context) error
	}{{Decisions, export.addProv}, {Feeds, export.addFeeds}, {Downloads, export.addDownloads}} {
		if len(opts.Only) > 0 && !slices.Contains(opts.Only, step.section) {
			continue
		}
		if err := step.add(ctx); err != nil {
			return nil, err
		}
	}
	size, err := container.Seal(export.w, out, opts.Key, export.stated)
	if err != nil {
		return nil, err
	}
	export.finish()
	return &Report{
		Kind: KindCache, Size: size, Signer: fingerprintOf(opts.Key), Trusted: opts.Key != nil,
		CreatedAt: export.stated.CreatedAt, CacheReport: &export.counted,
	}, nil
}

func (c *Client) startExport(ctx context.Context, opts CacheExportOptions) (_ *cacheExport, err error) {
	for _, section := range opts.Only {
		if !slices.Contains(Sections(), section) {
			return nil, fault.Invalid.Errorf("a bundle cannot carry %.40q", section).WithHint("choose among osv, dl and prov")
		}
	}
	export := &cacheExport{
		Client: c, held: listings{},
		stated:  contents{Kind: KindCache, CreatedAt: c.root.Now().UTC()},
		counted: CacheReport{Feeds: []FeedReport{}},
	}
	if opts.Since != nil {
		if export.held, err = c.listingsOf(ctx, *opts.Since); err != nil {
			return nil, about(*opts.Since, err)
		}
	}
	// A key may sign its own revocation, which is how importers that trust no other learn of it.
	if err := c.checkSigner(ctx, fingerprintOf(opts.Key)); fault.KindOf(err) == fault.Unverified {
		c.log.Warn(fmt.Sprintf("%v; a cache that knows this refuses the bundle", err))
	}
	export.w, err = container.NewWriter(opts.TempDir)
	return export, err
}

func (e *cacheExport) finish() {
	if len(e.stated.parts()) == 0 {
		e.log.Warn("the cache holds nothing to carry, so the bundle is empty")
	}
	if e.counted.Delta = e.stated.isDelta(); !e.counted.Delta {
		return
	}
	if err := e.saveListings(&e.stated, e.held); err != nil {
		e.log.Warn(fmt.Sprintf("no later delta can build on this one, only on the last full bundle: %v", err))
	}
}

// addPart runs add on the listing of dir, and returns nil if that stays empty.
func (e *cacheExport) addPart(dir string, add func(listing) error) (*part, error) {
	held := e.held.of(dir)
	base := held.base()
	if err := add(held); err != nil || len(held) == 0 {
		return nil, err
	}
	return &part{Digest: held.digest(), Base: base}, nil
}
