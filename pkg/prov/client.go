// Package prov decides whether a project passes a policy, and keeps the
// decision so that it can be proved later.
//
// A decision is kept under a VeriKey, the hash of all its inputs ([KeyParts]).
// Its evidence is cut into chunks under a Merkle tree ([Chunk]), from which the
// verdict can be recomputed with no network and no feed. docs/decisions.md has the formats.
package prov

import (
	"cmp"
	"context"
	"strings"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/provdb"
)

// Client makes, answers with, replays and revokes the decisions in one cache.
// Any number of goroutines and processes may share that cache.
type Client struct {
	root *cache.Root
	opts Options
}

// New returns a client for the cache at root, whose clock and logger are the defaults. It does no I/O.
func New(root *cache.Root, opts Options) *Client {
	if opts.Now == nil {
		opts.Now = root.Now
	}
	opts.Logger = cmp.Or(opts.Logger, root.Logger())
	return &Client{root: root, opts: opts}
}

// Area returns the decisions' part of the cache. Revocations are never collected.
func (c *Client) Area() cache.Area { return provdb.Area(c.root) }

// Eval returns the decision that answers the request, and makes and stores one
// if none does. A scan that is not whole is an error, and stores nothing.
func (c *Client) Eval(ctx context.Context, request *Request) (*Evaluation, error) {
	return withService(ctx, c, provdb.Create, func(s *prov.Service) (*Evaluation, error) { return s.Eval(ctx, request) })
}

// Get returns the record under key, or [ErrUnknown]. One that has expired, or is
// superseded or revoked ([ErrRevoked]), comes together with an error that says so.
func (c *Client) Get(ctx context.Context, key Hash) (*Record, error) {
	return withService(ctx, c, provdb.Open, func(s *prov.Service) (*Record, error) {
		record, err := s.Get(ctx, key)
		if err != nil {
			return nil, err
		}
		return record, s.Answer(ctx, record)
	})
}

// List returns every record, the newest first. A damaged one is left out, with a warning.
func (c *Client) List(ctx context.Context) ([]*Record, error) {
	return withService(ctx, c, provdb.Open, func(s *prov.Service) ([]*Record, error) { return s.List(ctx) })
}

// Find returns at most limit records whose keys start with prefix, in the order of the keys.
func (c *Client) Find(ctx context.Context, prefix string, limit int) ([]*Record, error) {
	return withService(ctx, c, provdb.Open, func(s *prov.Service) ([]*Record, error) { return s.Find(ctx, prefix, limit) })
}

// Resolve reads a VeriKey, or finds the one in the cache that starts with six or more given digits.
func (c *Client) Resolve(ctx context.Context, text string) (Hash, error) {
	const fewestDigits, allDigits = 6, 64
	digits := Hash(strings.ToLower(strings.TrimSpace(text))).Hex()
	if len(digits) < fewestDigits || len(digits) >= allDigits || strings.Trim(digits, "0123456789abcdef") != "" {
		return ParseHash(text)
	}
	records, err := c.Find(ctx, "sha256:"+digits, 2)
	switch {
	case err != nil:
		return "", err
	case len(records) == 0:
		return "", fault.No.Errorf("a decision whose key starts with %s is %w", digits, ErrUnknown).WithHint("`larder prov list` shows the keys")
	case len(records) > 1:
		return "", fault.Invalid.Errorf("more than one key starts with %s", digits).WithHint("give more digits; `larder prov list --json` has them all")
	}
	return records[0].Decision.VeriKey, nil
}

// Replay returns the record under key, whatever its status, and what its evidence
// alone gives as of the time of the decision. The error is [ErrNoChunk] if evidence is missing.
func (c *Client) Replay(ctx context.Context, key Hash) (record *Record, replay *Replay, err error) {
	replay, err = withService(ctx, c, provdb.Open, func(s *prov.Service) (_ *Replay, err error) {
		if record, err = s.Get(ctx, key); err != nil {
			return nil, err
		}
		return s.Replay(ctx, &record.Claim)
	})
	return record, replay, err
}

// Invalidate revokes the decisions that by and value pick, and returns the entry in the audit trail.
// With [Lift] it ends the standing revocation whose id is value.
func (c *Client) Invalidate(ctx context.Context, by Kind, value, reason, actor string) (Revocation, error) {
	return withService(ctx, c, provdb.Create, func(s *prov.Service) (Revocation, error) { return s.Invalidate(ctx, by, value, reason, actor) })
}

// Revocations returns the audit trail, the oldest entry first.
func (c *Client) Revocations(ctx context.Context) ([]Revocation, error) {
	return withService(ctx, c, provdb.Open, func(s *prov.Service) ([]Revocation, error) { return s.Revocations(ctx) })
}

// withService runs use on the store that open gives. If its file proves to be damaged and is set aside, use runs once more.
func withService[T any](ctx context.Context, c *Client, open func(context.Context, *cache.Root) (*provdb.DB, error), use func(*prov.Service) (T, error)) (T, error) {
	attempt := func() (result T, err error) {
		db, err := open(ctx, c.root)
		if err != nil {
			return result, err
		}
		defer db.Close() //nolint:errcheck // Every write was durable when it returned.
		return use(prov.New(db, c.opts))
	}
	result, err := attempt()
	if provdb.Recover(c.root, err) {
		return attempt()
	}
	return result, err
}
