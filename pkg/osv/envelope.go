package osv

import (
	"bytes"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"strconv"
	"time"

	"github.com/tidwall/gjson"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/internal/advisory"
	"github.com/larder-cli/larder/pkg/internal/stored"
)

const (
	envelopeVersion = 1
	// maxEnvelopeSize leaves room for a record that another writer has indented.
	maxEnvelopeSize = 2 * advisory.MaxSize

	sourceFetch     = "fetch"
	sourceMigration = "legacy_migration"
)

// envelope is a v1 entry: one record and when it was fetched.
type envelope struct {
	SchemaVersion int    `json:"schema_version"`
	Key           string `json:"key"`
	CreatedAt     uint64 `json:"created_at_unix"`
	FetchedAt     uint64 `json:"fetched_at_unix"`
	ExpiresAt     uint64 `json:"expires_at_unix,omitempty"`
	ETag          string `json:"etag,omitempty"`
	Source        string `json:"source"`
	// Unsigned and Checksum are larder's own, so an entry may lack them.
	Unsigned bool            `json:"unsigned,omitempty"`
	Checksum string          `json:"payload_checksum,omitempty"`
	Payload  json.RawMessage `json:"payload"`
}

func unixSeconds(at time.Time) uint64 { return uint64(max(at.Unix(), 0)) }

func (e *envelope) fetched() time.Time {
	const endOfYear9999 = 253402300799
	return time.Unix(int64(min(e.FetchedAt, endOfYear9999)), 0).UTC()
}

func (e *envelope) encode() ([]byte, error) {
	e.Checksum = checksumOf(gjson.ParseBytes(e.Payload))
	var data bytes.Buffer
	encoder := json.NewEncoder(&data)
	encoder.SetEscapeHTML(false) // The payload keeps its bytes, and so its sum.
	err := encoder.Encode(e)
	return data.Bytes(), err
}

// checksumOf adds up a CRC-32 of each value and its path. So it survives a tool
// that indents an entry, sorts its keys or escapes its text in another way.
func checksumOf(payload gjson.Result) string {
	const maxDepth = 32 // What lies deeper is summed as text, which keeps the work linear.
	var sum uint32
	var add func(path uint32, depth int, value gjson.Result)
	add = func(path uint32, depth int, value gjson.Result) {
		if value.Type != gjson.JSON || depth == maxDepth {
			sum += crc32.Update(path+uint32(value.Type), crc32.IEEETable, []byte(value.String()))
			return
		}
		sum += path
		value.ForEach(func(key, member gjson.Result) bool {
			add(crc32.Update(path, crc32.IEEETable, []byte("/"+key.String())), depth+1, member)
			return true
		})
	}
	add(0, 0, payload)
	return fmt.Sprintf("%08x", sum)
}

// fieldsOf returns the members of a JSON object.
func fieldsOf(data []byte) (map[string]gjson.Result, error) {
	if !json.Valid(data) {
		return nil, stored.Corrupt("it is not valid JSON")
	}
	object := gjson.ParseBytes(data)
	if !object.IsObject() {
		return nil, stored.Corrupt("it is no JSON object")
	}
	return object.Map(), nil
}

func isRecordOf(id string, data []byte) bool {
	fields, err := fieldsOf(data)
	return err == nil && fields["id"].Str == id
}

func secondsIn(field gjson.Result) (uint64, bool) {
	number, err := strconv.ParseUint(field.Raw, 10, 64)
	return number, err == nil
}

// decodeEnvelope validates an entry as that of the file with this stem.
func decodeEnvelope(data []byte, stem string) (*envelope, error) {
	fields, err := fieldsOf(data)
	if err != nil {
		return nil, err
	}
	version, err := strconv.ParseInt(fields["schema_version"].Raw, 10, 64)
	if err != nil || version < 0 {
		return nil, stored.Corrupt("its schema_version is no whole number")
	}
	if version != envelopeVersion {
		return nil, stored.VersionError(version)
	}
	key, etag, expiry, payload := fields["key"], fields["etag"], fields["expires_at_unix"], fields["payload"]
	created, hasCreated := secondsIn(fields["created_at_unix"])
	fetched, hasFetched := secondsIn(fields["fetched_at_unix"])
	expires, hasExpiry := secondsIn(expiry)
	entry := &envelope{
		SchemaVersion: envelopeVersion, Key: key.Str, CreatedAt: created, FetchedAt: fetched, ExpiresAt: expires,
		ETag: etag.Str, Source: fields["source"].Str, Payload: json.RawMessage(payload.Raw),
		Unsigned: fields["unsigned"].Bool(), Checksum: fields["payload_checksum"].Str,
	}
	switch id := payload.Get("id"); {
	case key.Type != gjson.String || cache.NormKey(key.Str) != stem:
		return nil, stored.Corrupt("its key is not the id that it is filed under")
	case !hasCreated || !hasFetched:
		return nil, stored.Corrupt("it lacks a time in Unix seconds")
	case expiry.Type != gjson.Null && (!hasExpiry || expires < fetched):
		return nil, stored.Corrupt("it expires before it was fetched")
	case etag.Type != gjson.Null && etag.Type != gjson.String:
		return nil, stored.Corrupt("its etag is no string")
	case entry.Source != sourceFetch && entry.Source != sourceMigration:
		return nil, stored.Corrupt("its source is neither %s nor %s", sourceFetch, sourceMigration)
	case !payload.IsObject():
		return nil, stored.Corrupt("its payload is no object")
	case id.Exists() && cache.NormKey(id.Str) != stem:
		return nil, stored.Corrupt("its payload is another record")
	case entry.Checksum != "" && entry.Checksum != checksumOf(payload):
		return nil, stored.Corrupt("its payload fails its checksum")
	}
	return entry, nil
}

// decodeLegacy reads a bare record or the wrapper of earlier releases. Its
// FetchedAt is 0 unless the wrapper gives a time.
func decodeLegacy(data []byte) (*envelope, error) {
	data = advisory.UTF8(data)
	fields, err := fieldsOf(data)
	if err != nil {
		return nil, err
	}
	entry := &envelope{SchemaVersion: envelopeVersion, Source: sourceMigration, Key: fields["id"].Str, Payload: bytes.TrimSpace(data)}
	if record := fields["vuln"]; record.IsObject() {
		entry.Key, entry.Payload, entry.ETag = record.Get("id").Str, json.RawMessage(record.Raw), fields["etag"].Str
		if fetched, ok := secondsIn(fields["fetched_at_unix"]); ok {
			entry.FetchedAt = fetched
		}
		if expires, ok := secondsIn(fields["expires_at_unix"]); ok && expires >= entry.FetchedAt {
			entry.ExpiresAt = expires
		}
	}
	if entry.Key == "" {
		return nil, stored.Corrupt("it holds no OSV record")
	}
	return entry, nil
}
