package osv

import (
	"bytes"
	"encoding/json"
	"testing"
)

const samplePayload = `{"id":"A-1","summary":"é <b>","score":7.5,"count":10,"none":null,"affected":[{"versions":["1.0","1.1"]},{}],"ok":true}`

func sampleEntry(t *testing.T) []byte {
	t.Helper()
	data, err := (&envelope{SchemaVersion: envelopeVersion, Key: "A-1", Source: sourceFetch, Payload: []byte(samplePayload)}).encode()
	if err != nil {
		t.Fatal(err)
	}
	return data
}

func TestNoFlippedBitChangesAnEntrysRecord(t *testing.T) {
	data := sampleEntry(t)
	for bit := range len(data) * 8 {
		flipped := bytes.Clone(data)
		flipped[bit/8] ^= 1 << (bit % 8)
		if entry, err := decodeEnvelope(flipped, "A-1"); err == nil && string(entry.Payload) != samplePayload {
			t.Errorf("bit %d gives %s", bit, entry.Payload)
		}
	}
}

func TestAReformattedEntryIsValid(t *testing.T) {
	var decoded any
	if err := json.Unmarshal(sampleEntry(t), &decoded); err != nil {
		t.Fatal(err)
	}
	sorted, _ := json.MarshalIndent(decoded, "", "  ")
	if entry, err := decodeEnvelope(sorted, "A-1"); err != nil || entry.Checksum == "" {
		t.Errorf("%s: %v", sorted, err)
	}
}
