package osv

import (
	"time"

	"github.com/larder-cli/larder/internal/wording"
	"github.com/larder-cli/larder/pkg/fault"
)

// Freshness is the age of data, measured against [Options.TTL] and [Options.Grace].
type Freshness string

// The stages of age.
const (
	Fresh   Freshness = "fresh"
	Stale   Freshness = "stale"
	Expired Freshness = "expired"
)

func (c *Client) freshness(asOf time.Time) Freshness {
	switch age := c.age(asOf); {
	case age <= c.opts.TTL:
		return Fresh
	case age <= c.opts.TTL+c.opts.Grace:
		return Stale
	}
	return Expired
}

func (c *Client) age(since time.Time) time.Duration { return c.root.Now().Sub(since) }

func (c *Client) isTooOld(asOf time.Time) bool {
	return c.opts.MaxAge > 0 && c.age(asOf) > c.opts.MaxAge
}

// CheckAge returns [ErrTooOld] for a feed that is older than [Options.MaxAge].
func (c *Client) CheckAge(feed Source) error {
	return c.checkAge("the "+feed.Ecosystem+" feed", feed.AsOf)
}

func (c *Client) checkAge(what string, asOf time.Time) error {
	if !c.isTooOld(asOf) {
		return nil
	}
	return tooOld(what, c.age(asOf), c.opts.MaxAge)
}

func tooOld(what string, age, maxAge time.Duration) error {
	return fault.Incomplete.Errorf("%s is %s old, %w of %s", what, wording.Age(age), ErrTooOld, wording.Age(maxAge)).
		WithHint("get newer data, online or from a bundle, or raise --max-age")
}

// isDue reports whether data is to be asked for again when that is possible.
func (c *Client) isDue(asked, asOf time.Time) bool {
	return c.age(asked) > c.opts.TTL || c.isTooOld(asOf)
}
