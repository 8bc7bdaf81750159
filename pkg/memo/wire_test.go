package memo_test

import (
	"encoding/json"
	"reflect"
	"strings"
	"testing"

	"github.com/larder-cli/larder/pkg/memo"
)

func checkWireForm[T any](t *testing.T, value T, wire string) {
	t.Helper()
	encoded, err := json.Marshal(value)
	if err != nil || string(encoded) != wire {
		t.Errorf("encoded as %s (%v), want %s", encoded, err, wire)
	}
	checkDecodes(t, wire, value)
}

func checkDecodes[T any](t *testing.T, wire string, want T) {
	t.Helper()
	var got T
	if err := json.Unmarshal([]byte(wire), &got); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%s decoded as %+v (%v), want %+v", wire, got, err, want)
	}
}

func checkRefused[T any](t *testing.T, wire, naming string) {
	t.Helper()
	var got T
	if err := json.Unmarshal([]byte(wire), &got); err == nil || !strings.Contains(err.Error(), naming) {
		t.Errorf("%s: error %v, want one that names %q", wire, err, naming)
	}
}

func TestWireLookup(t *testing.T) {
	checkWireForm(t, memo.LookupRequest{Key: "k"}, `{"key":"k","allow_shared":false}`)
	checkWireForm(t, memo.LookupResponse{Kind: memo.Miss}, `{"kind":"miss"}`)
	checkWireForm(t, memo.LookupResponse{Kind: memo.Invalidated}, `{"kind":"invalidated"}`)
	checkWireForm(t, memo.LookupResponse{
		Kind: memo.Hit, Payload: "b2s=", ToolKind: "grep", Bytes: 2, FromShared: true,
		Provenance: &memo.Provenance{AuthorUserID: "ci", AuthorToolKind: "grep", PersistedAtUnix: 7, Note: new("nightly")},
		FileRoots:  []memo.FileRoot{{Path: "go.mod", ExpectedHash: "stat:1"}}, UpstreamKeys: []string{},
	}, `{"kind":"hit","payload":"b2s=","tool_kind":"grep","bytes":2,`+
		`"provenance":{"author_user_id":"ci","author_tool_kind":"grep","persisted_at_unix":7,"note":"nightly"},`+
		`"from_shared":true,"file_roots":[{"path":"go.mod","expected_hash":"stat:1"}],"upstream_keys":[]}`)
	checkWireForm(t, memo.LookupResponse{Kind: memo.Hit, ToolKind: "read", FileRoots: []memo.FileRoot{}, UpstreamKeys: []string{"u", "v"}},
		`{"kind":"hit","payload":"","tool_kind":"read","bytes":0,"from_shared":false,"file_roots":[],"upstream_keys":["u","v"]}`)
}

func TestWirePersist(t *testing.T) {
	checkWireForm(t, memo.PersistRequest{
		Key: "k", ToolKind: "glob", Payload: "b2s=", PromoteToShared: true,
		FileRoots: []memo.FileRoot{{Path: "a", ExpectedHash: "h"}}, UpstreamKeys: []string{"u"},
	}, `{"key":"k","tool_kind":"glob","payload":"b2s=","file_roots":[{"path":"a","expected_hash":"h"}],"upstream_keys":["u"],"promote_to_shared":true}`)
	checkWireForm(t, memo.PersistResponse{Kind: memo.Stored, BytesUsedAfter: 2},
		`{"kind":"stored","promoted_to_shared":false,"bytes_used_after":2,"bytes_quota":null}`)
	checkWireForm(t, memo.PersistResponse{Kind: memo.QuotaExceeded, BytesUsed: 9, BytesQuota: new(uint64(10))},
		`{"kind":"quota_exceeded","bytes_used":9,"bytes_quota":10}`)
	checkWireForm(t, memo.PersistResponse{Kind: memo.Rejected, Reason: "bad key"}, `{"kind":"rejected","reason":"bad key"}`)
}

func TestWireInvalidateStatsAndErrors(t *testing.T) {
	checkWireForm(t, memo.InvalidateUpstreamRequest{Key: "k"}, `{"key":"k"}`)
	checkWireForm(t, memo.InvalidateUpstreamResponse{DroppedCount: 3}, `{"dropped_count":3}`)
	const stats = `{"user_id":"dev","user_bytes_used":0,"user_bytes_quota":null,"user_entry_count":0,"shared_entry_count":0,"global_bytes_used":0,"shared_bytes_used":0,`
	checkWireForm(t, memo.StatsResponse{UserID: "dev"}, stats+`"shared_evictions_total":0}`)
	checkWireForm(t, memo.StatsResponse{UserID: "dev", SharedBytesCap: new(uint64(5)), SharedEvictionsTotal: 1},
		stats+`"shared_bytes_cap":5,"shared_evictions_total":1}`)
	checkWireForm(t, memo.ErrorEnvelope{Error: memo.ErrorBody{Message: "m", Type: "auth_error"}}, `{"error":{"message":"m","type":"auth_error"}}`)
	checkWireForm(t, memo.ErrorEnvelope{Error: memo.ErrorBody{Message: "m", Type: "t", Details: []byte(`{"scope":"share"}`)}},
		`{"error":{"message":"m","type":"t","details":{"scope":"share"}}}`)
}

func TestWireDefaultsForOlderPeers(t *testing.T) {
	checkDecodes(t, `{"key":"k"}`, memo.LookupRequest{Key: "k", AllowShared: true})
	checkDecodes(t, `{"kind":"hit","payload":"b2s=","tool_kind":"read","bytes":2}`,
		memo.LookupResponse{Kind: memo.Hit, Payload: "b2s=", ToolKind: "read", Bytes: 2})
	checkDecodes(t, `{"key":"k","tool_kind":"read","payload":""}`, memo.PersistRequest{Key: "k", ToolKind: "read"})

	encoded, err := json.Marshal([]any{memo.PersistRequest{}, memo.LookupResponse{Kind: memo.Hit}})
	if err != nil || strings.Contains(string(encoded), "null") {
		t.Errorf("absent lists must be written as empty ones: %s (%v)", encoded, err)
	}
}

func TestWireRefusesUnknownKindsAndMissingFields(t *testing.T) {
	checkRefused[memo.LookupResponse](t, `{"kind":"redirect","payload":""}`, "redirect")
	checkRefused[memo.PersistResponse](t, `{"kind":"queued"}`, "queued")
	checkRefused[memo.LookupResponse](t, `{"kind":"hit","tool_kind":"read","bytes":0}`, "payload")
	checkRefused[memo.LookupRequest](t, `{}`, "key")
	checkRefused[memo.PersistRequest](t, `{"key":"k","payload":""}`, "tool_kind")
	checkRefused[memo.InvalidateUpstreamRequest](t, `{"key":null}`, "key")
}
