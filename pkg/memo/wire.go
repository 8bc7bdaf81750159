package memo

import "encoding/json"

// ToolKind is the tool_kind of the entries that this package persists.
const ToolKind = "larder_memo"

// The team cache's endpoints. Stats is a GET, and the others are POSTs.
const (
	LookupPath     = "/v1/cache/lookup"
	PersistPath    = "/v1/cache/persist"
	InvalidatePath = "/v1/cache/invalidate-upstream"
	StatsPath      = "/v1/cache/stats"
)

// LookupRequest asks for an entry.
type LookupRequest struct {
	// Key is 64 lower-case hex digits.
	Key string `json:"key"`
	// AllowShared lets a miss among the caller's entries go on to the shared
	// ones. It is true where the JSON leaves it out.
	AllowShared bool `json:"allow_shared"`
}

// LookupKind is the outcome of a look-up.
type LookupKind string

// The outcomes of a look-up. A client treats Invalidated as it does Miss.
const (
	Hit         LookupKind = "hit"
	Miss        LookupKind = "miss"
	Invalidated LookupKind = "invalidated"
)

// LookupResponse answers a [LookupRequest]. Only a [Hit] has more than its Kind.
type LookupResponse struct {
	Kind LookupKind `json:"kind"`
	// Payload is in standard base64, and Bytes is its decoded length.
	Payload    string      `json:"payload"`
	ToolKind   string      `json:"tool_kind"`
	Bytes      uint64      `json:"bytes"`
	Provenance *Provenance `json:"provenance,omitempty"`
	FromShared bool        `json:"from_shared"`
	// FileRoots are unchecked by the server. The client holds them against its own checkout.
	FileRoots    []FileRoot `json:"file_roots"`
	UpstreamKeys []string   `json:"upstream_keys"`
}

// Provenance says who put an entry among the shared ones, and when.
type Provenance struct {
	AuthorUserID    string  `json:"author_user_id"`
	AuthorToolKind  string  `json:"author_tool_kind"`
	PersistedAtUnix int64   `json:"persisted_at_unix"`
	Note            *string `json:"note,omitempty"`
}

// FileRoot is a file that an entry depends on.
type FileRoot struct {
	// Path is relative to the workspace root, with forward slashes.
	Path string `json:"path"`
	// ExpectedHash is the hex BLAKE3 of the content. Other clients use other forms too.
	ExpectedHash string `json:"expected_hash"`
}

// PersistRequest stores an entry for the caller.
type PersistRequest struct {
	Key      string `json:"key"`
	ToolKind string `json:"tool_kind"`
	// Payload is in standard base64.
	Payload      string     `json:"payload"`
	FileRoots    []FileRoot `json:"file_roots"`
	UpstreamKeys []string   `json:"upstream_keys"`
	// PromoteToShared asks to offer the entry to every user. The server may decline.
	PromoteToShared bool `json:"promote_to_shared"`
}

// PersistKind is the outcome of a [PersistRequest].
type PersistKind string

// The outcomes of a [PersistRequest].
const (
	Stored        PersistKind = "stored"
	Rejected      PersistKind = "rejected"
	QuotaExceeded PersistKind = "quota_exceeded"
)

// PersistResponse answers a [PersistRequest]. Its Kind says which fields are on the wire.
type PersistResponse struct {
	Kind PersistKind `json:"kind"`
	// PromotedToShared and BytesUsedAfter come with [Stored].
	PromotedToShared bool   `json:"promoted_to_shared"`
	BytesUsedAfter   uint64 `json:"bytes_used_after"`
	// BytesQuota comes with [QuotaExceeded], and with [Stored], where nil is no quota.
	BytesQuota *uint64 `json:"bytes_quota"`
	// BytesUsed comes with [QuotaExceeded].
	BytesUsed uint64 `json:"bytes_used"`
	// Reason comes with [Rejected].
	Reason string `json:"reason"`
}

// InvalidateUpstreamRequest drops the entries that depend on Key, directly or not.
type InvalidateUpstreamRequest struct {
	Key string `json:"key"`
}

// InvalidateUpstreamResponse answers an [InvalidateUpstreamRequest].
type InvalidateUpstreamResponse struct {
	DroppedCount uint64 `json:"dropped_count"`
}

// StatsResponse is the caller's use of a server, and the server's totals.
type StatsResponse struct {
	UserID        string `json:"user_id"`
	UserBytesUsed uint64 `json:"user_bytes_used"`
	// UserBytesQuota is nil where there is no quota.
	UserBytesQuota   *uint64 `json:"user_bytes_quota"`
	UserEntryCount   uint64  `json:"user_entry_count"`
	SharedEntryCount uint64  `json:"shared_entry_count"`
	GlobalBytesUsed  uint64  `json:"global_bytes_used"`
	SharedBytesUsed  uint64  `json:"shared_bytes_used"`
	// SharedBytesCap is nil where there is no cap.
	SharedBytesCap *uint64 `json:"shared_bytes_cap,omitempty"`
	// SharedEvictionsTotal counts from the start of the server's process.
	SharedEvictionsTotal uint64 `json:"shared_evictions_total"`
}

// ErrorEnvelope is the body of every reply that is not 2xx.
type ErrorEnvelope struct {
	Error ErrorBody `json:"error"`
}

// ErrorBody describes a failed request.
type ErrorBody struct {
	Message string          `json:"message"`
	Type    string          `json:"type"`
	Details json.RawMessage `json:"details,omitempty"`
}
