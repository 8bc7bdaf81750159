// Package team stores the team cache: each user's entries, the shared ones,
// and what they count against quotas.
package team

import (
	"context"
	"fmt"

	"github.com/larder-cli/larder/pkg/memo"
)

// Shared is the namespace that every user reads. Any other is a user's name.
const Shared = "_shared"

// Store is the team cache. A write is durable when its call returns, and any
// number of processes may share one store.
type Store interface {
	// Lookup tries the user's namespace, then the shared one. It does not count as a use.
	Lookup(ctx context.Context, query Query) (memo.LookupResponse, error)
	// Touch counts a use of an entry, for the order of eviction.
	Touch(ref Ref)
	// Persist stores an entry under its user's quota, and promotes it unless
	// another author holds the shared key or it is larger than the shared cap.
	Persist(ctx context.Context, write Write) (memo.PersistResponse, error)
	// InvalidateUpstream drops what depends on key, directly or not, in one
	// namespace or in [Everywhere]. An entry and its promoted copy count as one.
	InvalidateUpstream(ctx context.Context, namespace, key string) (dropped int, err error)
	// Stats returns a user's use and the totals.
	Stats(ctx context.Context, user string) (memo.StatsResponse, error)
}

// Everywhere stands for all namespaces.
const Everywhere = ""

// Ref names an entry.
type Ref struct{ Namespace, Key string }

// Query is one user's look-up.
type Query struct {
	User, Key   string
	AllowShared bool
	// MaxPayload, if not zero, makes a hit of more bytes a [TooLargeError], without reading them.
	MaxPayload int64
}

// TooLargeError is the size of a payload that is over a query's limit.
type TooLargeError int64

func (e TooLargeError) Error() string { return fmt.Sprintf("the payload has %d bytes", int64(e)) }

// Write is one user's entry.
type Write struct {
	User, Key string
	Detail
	Payload []byte
	Promote bool
}

// Detail is what is kept of an entry, as it was sent, beside its payload.
type Detail struct {
	ToolKind     string          `json:"tool_kind"`
	FileRoots    []memo.FileRoot `json:"file_roots,omitempty"`
	UpstreamKeys []string        `json:"upstream_keys,omitempty"`
}
