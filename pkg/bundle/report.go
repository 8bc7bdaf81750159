package bundle

import (
	"time"

	"github.com/larder-cli/larder/pkg/internal/prov"
)

// Outcome is what became of an imported decision. Its method Stored reports whether it now has its key.
type Outcome = prov.Outcome

// The outcomes.
const (
	Created  = prov.Created  // No live decision had the key.
	Replaced = prov.Replaced // It took the key, by a later feed epoch.
	Upgraded = prov.Upgraded // The cache had this verdict, less well attested.
	Same     = prov.Same     // The cache had this verdict.
	Conflict = prov.Conflict // Another verdict keeps the key.
)

// Kind says what a bundle carries.
type Kind string

// The kinds.
const (
	KindDecision Kind = "decision"
	KindCache    Kind = "cache"
)

// Report describes a bundle that was written, checked or imported.
type Report struct {
	Kind Kind  `json:"kind"`
	Size int64 `json:"size"`
	// Signer is the fingerprint of the key whose signature holds, and Trusted says that it is one of the caller's.
	Signer    prov.Hash `json:"signer,omitempty"`
	Trusted   bool      `json:"trusted"`
	CreatedAt time.Time `json:"createdAt,omitzero"`
	// One of these is set, as Kind says.
	*DecisionReport
	*CacheReport
}

// DecisionReport describes a decision bundle.
type DecisionReport struct {
	Density  Density       `json:"density"`
	Decision prov.Decision `json:"decision"`
	Verdict  prov.Verdict  `json:"verdict,omitempty"`
	// Chunks counts those in the bundle, of TotalChunks in the evidence.
	Chunks      int `json:"chunks"`
	TotalChunks int `json:"totalChunks"`
	// Outcome is what an import did, and Status that of the decision which has the key after it.
	Outcome Outcome     `json:"outcome,omitempty"`
	Status  prov.Status `json:"status,omitempty"`
}

// CacheReport describes a cache bundle.
type CacheReport struct {
	// Delta says that the bundle builds on an earlier one.
	Delta       bool         `json:"delta"`
	Feeds       []FeedReport `json:"feeds"`
	Downloads   Count        `json:"downloads"`
	Decisions   Count        `json:"decisions"`
	Evidence    Count        `json:"evidenceChunks"`
	Revocations Count        `json:"revocations"`
}

// Count counts the things of one kind in a bundle, and those that an import stored.
type Count struct {
	Carried  int `json:"carried"`
	Imported int `json:"imported"`
}

// FeedReport describes one feed in a cache bundle.
type FeedReport struct {
	Ecosystem string `json:"ecosystem"`
	// Records counts those of the whole feed. A delta has Carried of them, and names Removed that have left it.
	Records int `json:"records"`
	Carried int `json:"carried"`
	Removed int `json:"removed"`
	// AsOf is the time that the feed's age counts from.
	AsOf time.Time `json:"asOf"`
	// Imported says that an import changed the feed's records.
	Imported bool `json:"imported"`
}
