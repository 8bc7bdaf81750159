package bundle

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"iter"
	"os"
	"slices"

	"github.com/larder-cli/larder/pkg/attest"
	"github.com/larder-cli/larder/pkg/dl"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/osv"
)

// receivedDir has an empty file for the digest of each part that was imported.
const receivedDir = "received"

// CacheImportOptions say which cache bundles to accept.
type CacheImportOptions struct {
	// Trust holds the keys of which one must have signed.
	Trust attest.Keyring
	// AllowUnsigned accepts a bundle that none of them signed. Its data is marked as unsigned.
	AllowUnsigned bool
	// AllowOlder accepts a feed that is older than the one held.
	AllowOlder bool
}

// cacheImport is a cache bundle on its way into the cache.
type cacheImport struct {
	*Client
	bundle     *opened
	allowOlder bool
	// resumed says that an earlier process committed the import.
	resumed bool

	counted   *CacheReport
	feeds     []stagedFeed
	downloads []*dl.Staged
	// begun says that some of the bundle may have taken effect.
	begun bool
}

// ImportCache checks a cache bundle and takes all of it or nothing. A delta
// without its base is [osv.ErrNoBase], and an older feed [osv.ErrOlder].
//
// Everything is checked and staged first. Writing a journal then commits the
// import: if the process dies after that, [Client.FinishImport] does the rest.
func (c *Client) ImportCache(ctx context.Context, file File, opts CacheImportOptions) (*Report, error) {
	bundle, err := c.admit(ctx, file, KindCache, opts.Trust)
	if err == nil && !bundle.trusted && !opts.AllowUnsigned {
		err = bundle.distrust().WithHint("pass the exporter's public key as --trust, or accept the risk with --allow-unsigned")
	}
	if err != nil {
		return nil, about(file, err)
	}
	lock, err := c.root.Lock(ctx, journalPath(c.root))
	if err != nil {
		return nil, err
	}
	defer lock.Unlock()
	if err := c.finishJournal(ctx); err != nil {
		return nil, err
	}
	run := &cacheImport{Client: c, bundle: bundle, allowOlder: opts.AllowOlder}
	defer run.discard()
	if err := run.stage(ctx); err != nil {
		return nil, about(file, err)
	}
	if err := run.writeJournal(); err != nil {
		return nil, err
	}
	if err := run.complete(context.WithoutCancel(ctx)); err != nil {
		return nil, about(file, err)
	}
	report := bundle.report()
	report.CacheReport = run.counted
	return report, nil
}

// stage checks the whole bundle and prepares its feeds and downloads where no reader sees them.
func (i *cacheImport) stage(ctx context.Context) (err error) {
	if err := i.checkBases(); err != nil {
		return err
	}
	i.counted, err = i.readCache(ctx, i.bundle, "unpacking", cacheVisitor{
		download: i.stageDownload,
		feed: func(feed feedPart, removed []string, records iter.Seq2[json.RawMessage, error]) error {
			err := i.stageFeed(ctx, feed, removed, records)
			if i.resumed && i.overtaken(feed.Ecosystem, err) {
				return nil
			}
			return err
		},
	})
	return err
}

// checkBases covers the parts that, unlike a feed, have no digest in the cache.
func (i *cacheImport) checkBases() error {
	missing := func(p *part) bool { return p != nil && p.Base != "" && !i.resumed && !i.received(p.Base) }
	switch stated := &i.bundle.contents; {
	case missing(stated.Prov):
		return noBase("decisions and revocations that this cache has not imported", stated.Prov.Base)
	case missing(stated.Downloads):
		return noBase("downloads that this cache has not imported", stated.Downloads.Base)
	}
	return nil
}

func noBase(what, base string) error {
	return fault.Invalid.Errorf("%w: its changes apply to %s (base %.16s)", osv.ErrNoBase, what, base).
		WithHint("import the bundles before this one first, or a full one")
}

func (c *Client) received(digest string) bool {
	_, err := os.Lstat(c.path(receivedDir, digest))
	return err == nil
}

// overtaken reports whether err says that another process replaced a feed after the import was committed.
func (i *cacheImport) overtaken(ecosystem string, err error) bool {
	if !errors.Is(err, osv.ErrOlder) && !errors.Is(err, osv.ErrNoBase) {
		return false
	}
	i.log.Warn(fmt.Sprintf("the %s feed changed during the import, and stays as it is: %v", ecosystem, err))
	return true
}

func (i *cacheImport) discard() {
	for _, feed := range i.feeds {
		feed.Discard()
	}
	for _, download := range i.downloads {
		download.Discard()
	}
}

// complete installs a committed import. The journal stays for as long as only some of it has taken effect.
func (i *cacheImport) complete(ctx context.Context) error {
	err := i.install(ctx)
	if err != nil && i.begun {
		return unfinished(err)
	}
	return errors.Join(err, os.Remove(journalPath(i.root)))
}

// install can be repeated. Revocations come first, in one transaction with the decisions.
func (i *cacheImport) install(ctx context.Context) error {
	if i.bundle.contents.Prov != nil {
		err := i.importProv(ctx, func(store prov.Writer) error {
			_, err := i.readCache(ctx, i.bundle, "storing", cacheVisitor{prov: &provWriter{cacheImport: i, store: store}})
			return err
		})
		if err != nil {
			return err
		}
	}
	i.begun = true
	if err := i.installFeeds(ctx); err != nil {
		return err
	}
	if len(i.downloads) > 0 {
		installed, err := i.dl.Install(ctx, i.downloads...)
		if err != nil {
			return err
		}
		i.counted.Downloads.Imported = len(installed)
	}
	for _, part := range i.bundle.contents.parts() {
		if !i.received(part.Digest) {
			if err := i.root.WriteFile(i.path(receivedDir, part.Digest), nil); err != nil {
				return err
			}
		}
	}
	return nil
}

func (i *cacheImport) installFeeds(ctx context.Context) error {
	for _, feed := range i.feeds {
		err := feed.Install(ctx)
		if i.overtaken(feed.ecosystem, err) {
			continue
		}
		if err != nil {
			return err
		}
		at := slices.IndexFunc(i.counted.Feeds, func(report FeedReport) bool { return report.Ecosystem == feed.ecosystem })
		i.counted.Feeds[at].Imported, i.counted.Feeds[at].AsOf = feed.changes, feed.Source().AsOf
	}
	return nil
}
