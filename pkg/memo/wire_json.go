package memo

import (
	"encoding/json"
	"fmt"

	"github.com/tidwall/gjson"
)

// The methods here give the wire types what struct tags cannot: required
// fields, a default of true, variants by kind, and lists that are never null.
// Each declares a plain type to shed the method that it is defining.

// UnmarshalJSON requires the key and defaults allow_shared to true.
func (r *LookupRequest) UnmarshalJSON(data []byte) error {
	type plain LookupRequest
	*r = LookupRequest{AllowShared: true}
	return decodeRequiring(data, (*plain)(r), "key")
}

// MarshalJSON writes the fields of the response's kind.
func (r LookupResponse) MarshalJSON() ([]byte, error) {
	if r.Kind != Hit {
		return json.Marshal(struct {
			Kind LookupKind `json:"kind"`
		}{r.Kind})
	}
	type plain LookupResponse
	r.FileRoots, r.UpstreamKeys = orEmpty(r.FileRoots), orEmpty(r.UpstreamKeys)
	return json.Marshal(plain(r))
}

// UnmarshalJSON refuses a kind that it does not know.
func (r *LookupResponse) UnmarshalJSON(data []byte) error {
	type plain LookupResponse
	*r = LookupResponse{}
	switch kind := LookupKind(gjson.GetBytes(data, "kind").String()); kind {
	case Hit:
		return decodeRequiring(data, (*plain)(r), "payload", "tool_kind", "bytes")
	case Miss, Invalidated:
		r.Kind = kind
		return nil
	default:
		return fmt.Errorf("unknown kind of look-up response %q", kind)
	}
}

// MarshalJSON writes empty lists as such.
func (r PersistRequest) MarshalJSON() ([]byte, error) {
	type plain PersistRequest
	r.FileRoots, r.UpstreamKeys = orEmpty(r.FileRoots), orEmpty(r.UpstreamKeys)
	return json.Marshal(plain(r))
}

// UnmarshalJSON requires the key, the tool kind, the payload, and both fields of each file root.
func (r *PersistRequest) UnmarshalJSON(data []byte) error {
	type plain PersistRequest
	*r = PersistRequest{}
	if err := decodeRequiring(data, (*plain)(r), "key", "tool_kind", "payload"); err != nil {
		return err
	}
	for i, root := range gjson.GetBytes(data, "file_roots").Array() {
		if root.Get("path").Type == gjson.Null || root.Get("expected_hash").Type == gjson.Null {
			return fmt.Errorf("file_roots[%d] needs a path and an expected_hash", i)
		}
	}
	return nil
}

// MarshalJSON writes the fields of the response's kind.
func (r PersistResponse) MarshalJSON() ([]byte, error) {
	switch r.Kind {
	case Stored:
		return json.Marshal(struct {
			Kind             PersistKind `json:"kind"`
			PromotedToShared bool        `json:"promoted_to_shared"`
			BytesUsedAfter   uint64      `json:"bytes_used_after"`
			BytesQuota       *uint64     `json:"bytes_quota"`
		}{r.Kind, r.PromotedToShared, r.BytesUsedAfter, r.BytesQuota})
	case QuotaExceeded:
		return json.Marshal(struct {
			Kind       PersistKind `json:"kind"`
			BytesUsed  uint64      `json:"bytes_used"`
			BytesQuota *uint64     `json:"bytes_quota"`
		}{r.Kind, r.BytesUsed, r.BytesQuota})
	default:
		return json.Marshal(struct {
			Kind   PersistKind `json:"kind"`
			Reason string      `json:"reason"`
		}{r.Kind, r.Reason})
	}
}

// UnmarshalJSON refuses a kind that it does not know.
func (r *PersistResponse) UnmarshalJSON(data []byte) error {
	type plain PersistResponse
	*r = PersistResponse{}
	switch kind := PersistKind(gjson.GetBytes(data, "kind").String()); kind {
	case Stored:
		return decodeRequiring(data, (*plain)(r), "promoted_to_shared", "bytes_used_after")
	case QuotaExceeded:
		return decodeRequiring(data, (*plain)(r), "bytes_used", "bytes_quota")
	case Rejected:
		return decodeRequiring(data, (*plain)(r), "reason")
	default:
		return fmt.Errorf("unknown kind of persist response %q", kind)
	}
}

// UnmarshalJSON requires the key.
func (r *InvalidateUpstreamRequest) UnmarshalJSON(data []byte) error {
	type plain InvalidateUpstreamRequest
	return decodeRequiring(data, (*plain)(r), "key")
}

func decodeRequiring[T any](data []byte, target *T, fields ...string) error {
	if err := json.Unmarshal(data, target); err != nil {
		return err
	}
	for _, field := range fields {
		if gjson.GetBytes(data, field).Type == gjson.Null {
			return fmt.Errorf("the field %q is missing", field)
		}
	}
	return nil
}

func orEmpty[T any](list []T) []T {
	if list == nil {
		return []T{}
	}
	return list
}
