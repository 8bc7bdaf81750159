package osv

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/larder-cli/larder/internal/wording"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fetch"
	"github.com/larder-cli/larder/pkg/internal/advisory"
	"github.com/larder-cli/larder/pkg/internal/osvapi"
)

// Outcome is how a request for a record ended.
type Outcome string

// The outcomes.
const (
	CacheHitFresh     Outcome = "cache_hit_fresh"
	CacheHitStale     Outcome = "cache_hit_stale"
	HitLegacyMigrated Outcome = "hit_legacy_migrated"
	Fetched           Outcome = "fetched"
	Failed            Outcome = "error"
)

// Tier is where a record was found.
type Tier string

// The tiers, in the order that they are tried.
const (
	TierV1      Tier = "v1"
	TierLegacy  Tier = "legacy"
	TierFeed    Tier = "feed"
	TierNetwork Tier = "network"
)

// Resolution is a record, where it came from and how old it is.
type Resolution struct {
	ID string `json:"id"`
	// Alias is the name that was asked for, if that is not ID.
	Alias     string    `json:"alias,omitempty"`
	Outcome   Outcome   `json:"outcome"`
	Freshness Freshness `json:"freshness,omitempty"`
	Source    Tier      `json:"source,omitempty"`
	// AsOf is when the record was last known to be current.
	AsOf time.Time `json:"asOf,omitzero"`
	// Unsigned marks a record from a bundle that no trusted key vouched for.
	Unsigned    bool   `json:"unsigned,omitempty"`
	Quarantined []Flaw `json:"quarantined"`
	// Advisory is the record with every field that its publisher wrote.
	Advisory json.RawMessage `json:"advisory,omitempty"`
	// Err is set if the outcome is [Failed].
	Err error `json:"-"`

	entry *envelope
	// asked is set once the API has answered for the record.
	asked bool
}

// GetOptions adjust [Client.Get].
type GetOptions struct {
	// Refresh asks the network whatever the cache holds.
	Refresh bool
}

// Get resolves an id by the law: a v1 entry, a legacy entry, a feed, the
// network. It returns one resolution, or for an alias one for each record.
func (c *Client) Get(ctx context.Context, id string, opts GetOptions) []Resolution {
	if strings.Trim(id, ". ") == "" {
		return []Resolution{Resolution{ID: id}.failed(fault.Invalid.Errorf("%q is not an id", id).WithHint("name one such as GHSA-35jh-r3h4-6jhm or CVE-2021-23337"))}
	}
	own := c.fromCache(id)
	var aliased []string
	// A distribution files its record under the CVE id itself, which must not hide the others.
	if own.Advisory == nil || strings.HasPrefix(id, "CVE-") {
		aliased = c.aliasedInCache(id)
	}
	var resolutions []Resolution
	if own.Advisory != nil || len(aliased) == 0 || opts.Refresh {
		own = c.complete(ctx, own, opts.Refresh)
		if unknown, ok := errors.AsType[*unknownID](own.Err); ok && len(unknown.aliased) > 0 && !slices.Contains(unknown.aliased, id) {
			c.rememberAlias(id, unknown.aliased)
			aliased = append(aliased, unknown.aliased...)
		}
		if own.Advisory != nil || len(aliased) == 0 || errors.Is(own.Err, ErrTooOld) {
			resolutions = append(resolutions, own)
		}
	}
	slices.Sort(aliased)
	for _, other := range slices.Compact(aliased) {
		resolution := c.complete(ctx, c.fromCache(other), opts.Refresh)
		resolution.Alias = id
		resolutions = append(resolutions, resolution)
	}
	for _, r := range resolutions {
		c.warnOfOrigin(r)
	}
	return resolutions
}

// warnOfOrigin says what a mirror or a bundle has passed on about an entry.
func (c *Client) warnOfOrigin(r Resolution) {
	if r.Unsigned && r.Source != TierFeed {
		c.log.Warn(r.ID + " came in an unsigned bundle")
	}
	if r.asked && r.Freshness == Expired {
		c.log.Warn(fmt.Sprintf("%s has only an expired copy of %s, which is %s old", c.apiOrigin(), r.ID, wording.Age(c.age(r.AsOf))))
	}
}

// aliasedInCache returns the records that the feeds, or an earlier reply of the API, give an alias.
func (c *Client) aliasedInCache(alias string) []string {
	var ids []string
	records, err := c.Lookup(alias)
	if err != nil {
		c.log.Warn("a feed cannot be searched for the alias "+alias, "cause", err)
	}
	for _, record := range records {
		ids = append(ids, record.ID)
	}
	held := c.store.loadAnswer(Package{Name: alias})
	if held != nil && (c.opts.Fetcher.Offline() || c.freshness(held.AskedAt) != Expired) {
		for _, vuln := range held.Vulns {
			ids = append(ids, vuln.ID)
		}
	}
	return slices.DeleteFunc(ids, func(id string) bool { return id == alias })
}

func (c *Client) rememberAlias(alias string, ids []string) {
	found := &answer{Question: Package{Name: alias}, provenance: c.provenanceOf(nil)}
	for _, id := range ids {
		found.Vulns = append(found.Vulns, osvapi.Vuln{ID: id})
	}
	c.store.saveAnswers(found)
}

// fromCache makes no request. For a miss it has no Advisory, and an Err if a feed could not be read.
func (c *Client) fromCache(id string) Resolution {
	found := c.store.load(id)
	r := Resolution{ID: id, Quarantined: append([]Flaw{}, found.quarantined...)}
	if found.entry != nil {
		tier := TierV1
		if found.legacy {
			tier = TierLegacy
		}
		if r = c.withEntry(r, found.entry, tier); found.migrated {
			r.Outcome = HitLegacyMigrated
		}
		if !c.needsRevalidation(r.AsOf) {
			return r
		}
	}
	records, err := c.lookup(id, false)
	if len(records) == 0 {
		if found.entry == nil {
			r.Err = err
		}
		return r
	}
	record := records[0]
	if found.entry == nil || !c.needsRevalidation(record.Feed.AsOf) && !record.Modified.Before(advisory.ModifiedOf(r.Advisory).Time) {
		r = c.withRecord(r, record.JSON, TierFeed, record.Feed.AsOf)
		r.entry, r.Unsigned = nil, record.Feed.Unsigned
		c.warnIfUnsigned(record.Feed)
	}
	return r
}

// complete asks the network where the law says so, and applies the maximum age.
func (c *Client) complete(ctx context.Context, r Resolution, refresh bool) Resolution {
	if r.Advisory != nil && !refresh && !c.needsRevalidation(r.AsOf) {
		return r
	}
	fetched, err := c.fromNetwork(ctx, r)
	switch {
	case errors.Is(err, ErrTooOld):
		return r.failed(err)
	case err == nil:
		return fetched
	case r.Advisory == nil || ctx.Err() != nil:
		return r.failed(errors.Join(r.Err, err))
	case c.isTooOld(r.AsOf):
		c.log.Debug("could not revalidate "+r.ID, "cause", err)
		return r.failed(c.checkAge("the cached copy of "+r.ID, r.AsOf))
	}
	if c.opts.Fetcher.Offline() {
		err = fetch.ErrOffline
	}
	c.log.Warn(fmt.Sprintf("could not revalidate %s, so serving the %s copy, which is %s old", r.ID, r.Freshness, wording.Age(c.age(r.AsOf))), "cause", err)
	return r
}

func (c *Client) fromNetwork(ctx context.Context, r Resolution) (Resolution, error) {
	if c.opts.Fetcher.Offline() {
		return r, fault.Incomplete.Errorf("%s is not in the cache, and %w", r.ID, fetch.ErrOffline).
			WithHint("get it once online, or bring its ecosystem with `larder osv sync` or `larder cache import`")
	}
	started := unixSeconds(c.root.Now())
	entry, renewed, err := c.fetchRecord(ctx, r.ID, r.entry)
	if err != nil {
		return r, err
	}
	r.Err, r.asked = nil, true
	r = c.withEntry(r, entry, TierV1)
	if entry.FetchedAt >= started {
		r.Outcome, r.Freshness = CacheHitFresh, Fresh // Even where the TTL is under a second.
	} else if err := c.checkAge("the copy of "+r.ID+" at "+c.apiOrigin(), r.AsOf); err != nil {
		return r, err
	}
	if !renewed {
		r.Outcome, r.Source = Fetched, TierNetwork
	}
	return r, nil
}

func (c *Client) withEntry(r Resolution, entry *envelope, tier Tier) Resolution {
	r.entry, r.Unsigned = entry, entry.Unsigned
	return c.withRecord(r, entry.Payload, tier, entry.fetched())
}

func (c *Client) withRecord(r Resolution, record json.RawMessage, tier Tier, asOf time.Time) Resolution {
	r.Advisory, r.Source, r.AsOf, r.Freshness, r.Outcome = record, tier, asOf, c.freshness(asOf), CacheHitStale
	if r.Freshness == Fresh {
		r.Outcome = CacheHitFresh
	}
	return r
}

func (r Resolution) failed(err error) Resolution {
	return Resolution{ID: r.ID, Outcome: Failed, Quarantined: append([]Flaw{}, r.Quarantined...), Err: err}
}

func (c *Client) needsRevalidation(asOf time.Time) bool {
	return c.freshness(asOf) == Expired || c.isTooOld(asOf)
}
