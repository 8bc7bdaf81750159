package prov

import "github.com/larder-cli/larder/pkg/attest"

// The paths of a server's API.
const (
	DecisionsPath  = "/v1/provcache"
	InvalidatePath = "/v1/provcache/invalidate"
	ProofsPath     = "/v1/proofs"
)

// Entry is a decision as a server takes and gives it.
type Entry struct {
	Claim
	Signature *attest.Envelope `json:"signature,omitempty"`
}

// Entry returns what of the record goes to or comes from a server.
func (r *Record) Entry() *Entry { return &Entry{Claim: r.Claim, Signature: r.Signature} }

// Record returns the entry as a store holds one that came over the API.
func (e *Entry) Record() *Record {
	return &Record{Claim: e.Normalized(), Signature: e.Signature, Origin: OriginServer}
}

// Gone is the details of the error with which a server refuses a decision that has ended.
type Gone struct {
	Status Status `json:"status"`
	// Revocation is the id of the one that covers it, if any does.
	Revocation string `json:"revocation,omitempty"`
}
