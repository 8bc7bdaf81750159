package bundle

import (
	"bytes"
	"encoding/json"
	"fmt"
	"slices"

	"github.com/larder-cli/larder/pkg/attest"
	"github.com/larder-cli/larder/pkg/internal/container"
	"github.com/larder-cli/larder/pkg/internal/prov"
)

// Where the entries about decisions lie in a body.
const (
	provDir        = "prov/"
	revocationsDir = provDir + "revocations/"
	decisionsDir   = provDir + "decisions/"
	chunksDir      = provDir + "chunks/"

	jsonEntryLimit  = 16 << 20
	chunkEntryLimit = prov.MaxChunkSize + 16<<10
)

// carriedDecision is a record without what only its own store cares about.
type carriedDecision struct {
	prov.Claim
	Signature *carriedSignature `json:"signature,omitempty"`
	// Origin is left out for a decision that the exporter believed, so that no export makes a doubtful one good.
	Origin   prov.Origin `json:"origin,omitempty"`
	Vouchers []prov.Hash `json:"vouchers,omitempty"`
}

// carriedSignature is a DSSE envelope with its payload as text. That repeats
// the claim, and unlike base64 compresses to almost nothing beside it.
type carriedSignature struct {
	PayloadType string             `json:"payloadType"`
	PayloadText string             `json:"payloadText"`
	Signatures  []attest.Signature `json:"signatures"`
}

func encodeDecision(record *prov.Record) (name string, content []byte, err error) {
	carried := carriedDecision{Claim: record.Claim, Vouchers: record.Vouchers}
	if record.Origin != prov.OriginLocal && record.Origin != prov.OriginImported {
		carried.Origin = record.Origin
	}
	if envelope := record.Signature; envelope != nil {
		carried.Signature = &carriedSignature{envelope.PayloadType, string(envelope.Payload), envelope.Signatures}
	}
	content, err = json.Marshal(carried)
	return decisionsDir + record.Decision.VeriKey.Hex() + ".json", content, err
}

// decodeDecision returns the record as a cache takes it from a bundle that it believes as far as origin says.
func decodeDecision(name string, content []byte, origin prov.Origin, voucher prov.Hash) (*prov.Record, error) {
	var carried carriedDecision
	if err := json.Unmarshal(content, &carried); err != nil {
		return nil, container.Damaged("%s: %w", name, err)
	}
	record := &prov.Record{Claim: carried.Normalized(), Origin: origin, Vouchers: carried.Vouchers}
	switch carried.Origin {
	case "":
	case prov.OriginUnsigned, prov.OriginServer:
		if origin != prov.OriginUntrusted {
			record.Origin = carried.Origin
		}
	default:
		record.Origin = prov.OriginUntrusted
	}
	if voucher != "" && !slices.Contains(record.Vouchers, voucher) {
		record.Vouchers = append(record.Vouchers, voucher)
	}
	if signed := carried.Signature; signed != nil {
		record.Signature = &attest.Envelope{PayloadType: signed.PayloadType, Payload: []byte(signed.PayloadText), Signatures: signed.Signatures}
	}
	if err := record.Validate(); err != nil {
		return nil, container.Damaged("%s: %w", name, err)
	}
	return record, nil
}

// chunkHead is the line that precedes a chunk's bytes.
type chunkHead struct {
	Root  prov.Hash   `json:"proofRoot"`
	Index int         `json:"index"`
	Total int         `json:"totalChunks"`
	Path  []prov.Hash `json:"proof"`
}

func chunkName(root prov.Hash, index int) string {
	return fmt.Sprintf("%s%s/%d", chunksDir, root.Hex(), index)
}

func addChunk(w *container.Writer, chunk *prov.Chunk) error {
	head, err := json.Marshal(chunkHead{chunk.Root, chunk.Index, chunk.Total, append([]prov.Hash{}, chunk.Path...)})
	if err != nil {
		return err
	}
	return w.AddBytes(chunkName(chunk.Root, chunk.Index), slices.Concat(head, []byte("\n"), chunk.Data))
}

// decodeChunk returns a chunk that it has verified under the root which the chunk names.
func decodeChunk(entry container.Entry) (*prov.Chunk, error) {
	content, err := entry.Bytes(chunkEntryLimit)
	if err != nil {
		return nil, err
	}
	line, data, _ := bytes.Cut(content, []byte("\n"))
	var head chunkHead
	if err := json.Unmarshal(line, &head); err != nil {
		return nil, container.Damaged("%s: %w", entry.Name, err)
	}
	chunk := &prov.Chunk{Root: head.Root, Index: head.Index, Total: head.Total, Path: head.Path, Data: data}
	return chunk, chunk.Verify()
}

func addJSON[T any](w *container.Writer, name string, value T) error {
	content, err := json.Marshal(value)
	if err != nil {
		return err
	}
	return w.AddBytes(name, content)
}

func decodeJSON[T any](entry container.Entry, into *T) error {
	content, err := entry.Bytes(jsonEntryLimit)
	if err != nil {
		return err
	}
	if err := json.Unmarshal(content, into); err != nil {
		return container.Damaged("%s: %w", entry.Name, err)
	}
	return nil
}

func unexpected(entry container.Entry) error {
	return container.Damaged("its statement leaves no place for the entry %q", entry.Name)
}
