package prov

import (
	"cmp"
	"time"
)

// The defaults of [Limits].
const (
	DefaultTTL         = 24 * time.Hour
	DefaultMaxTTL      = 7 * 24 * time.Hour
	DefaultWindow      = time.Hour
	DefaultChunkSize   = 64 << 10
	DefaultMaxChunks   = 1000
	DefaultEvidenceCap = 1 << 30
)

// Limits bound the life of decisions and the size of their evidence. A zero field has its default.
type Limits struct {
	// TTL is how long a new decision answers. MaxTTL caps that, also for decisions from elsewhere.
	TTL, MaxTTL time.Duration
	// Sliding renews the TTL on each hit, up to MaxTTL after the decision.
	Sliding bool
	// Window is the length of a VeriKey's time window.
	Window time.Duration
	// ChunkSize and MaxChunks bound one decision's evidence, and EvidenceCap all that is not imported.
	ChunkSize, MaxChunks int
	EvidenceCap          int64
}

// WithDefaults fills in the zero fields.
func (l Limits) WithDefaults() Limits {
	l.MaxTTL = cmp.Or(l.MaxTTL, DefaultMaxTTL)
	l.TTL = min(cmp.Or(l.TTL, DefaultTTL), l.MaxTTL)
	l.Window = cmp.Or(l.Window, DefaultWindow)
	l.ChunkSize = cmp.Or(l.ChunkSize, DefaultChunkSize)
	l.MaxChunks = cmp.Or(l.MaxChunks, DefaultMaxChunks)
	l.EvidenceCap = cmp.Or(l.EvidenceCap, DefaultEvidenceCap)
	return l
}

// Cap shortens the life of a claim that arrives now to MaxTTL.
func (l Limits) Cap(claim *Claim, now time.Time) {
	claim.Decision.ExpiresAt = earliest(claim.Decision.ExpiresAt, storedTime(now).Add(l.WithDefaults().MaxTTL))
}

// Hit returns the use that a hit on a live claim makes now, with the expiry that it slides to, if any.
func (l Limits) Hit(claim *Claim, now time.Time) Use {
	use := Use{Key: claim.Decision.VeriKey, Hits: 1, Root: claim.Decision.ProofRoot}
	if l = l.WithDefaults(); l.Sliding {
		slid := earliest(storedTime(now).Add(l.TTL), claim.Decision.CreatedAt.Add(l.MaxTTL), claim.RuleExpiresAt)
		if slid.After(claim.Decision.ExpiresAt) {
			use.ExpiresAt = slid
		}
	}
	return use
}
