package provsql

import (
	"database/sql"
	"encoding/json"
	"fmt"
	"hash/crc32"
	"slices"
	"strconv"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/attest"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/sqldb"
)

const itemColumns = `verikey, digest_version, verdict_hash, proof_root, replay_seed, policy_hash, signer_set_hash,
	feed_epoch, trust_score, hit_count, created_at, expires_at, updated_at, revoked_by, superseded_by,
	origin, policy_path, total_chunks, signer_keys, details, checksum`

// details is what no query picks by.
type details struct {
	Signers       []prov.Hash      `json:"signers,omitempty"`
	Vouchers      []prov.Hash      `json:"vouchers,omitempty"`
	Source        prov.Hash        `json:"sourceHash,omitempty"`
	Verdict       prov.Verdict     `json:"verdict,omitempty"`
	Trust         *prov.Trust      `json:"trust,omitempty"`
	UnsignedFeeds bool             `json:"unsignedFeeds,omitempty"`
	RuleExpiresAt time.Time        `json:"ruleExpiresAt,omitzero"`
	Signature     *attest.Envelope `json:"signature,omitempty"`
}

// itemValues returns a record's values for itemColumns.
func itemValues(r *prov.Record) ([]any, error) {
	d := &r.Decision
	seed, err := json.Marshal(d.ReplaySeed)
	if err != nil {
		return nil, err
	}
	rest, err := json.Marshal(details{r.Signers, r.Vouchers, r.Source, r.Verdict, r.Trust, r.UnsignedFeeds, r.RuleExpiresAt, r.Signature})
	if err != nil {
		return nil, err
	}
	keys := joinHashes(slices.Concat(r.Signers, r.Vouchers))
	return []any{
		string(d.VeriKey), d.DigestVersion, string(d.VerdictHash), string(d.ProofRoot), string(seed), string(r.PolicyHash), string(r.SignerSetHash),
		r.FeedEpoch, d.TrustScore, r.Hits, d.CreatedAt, d.ExpiresAt, r.UpdatedAt, orNull(r.RevokedBy), orNull(string(r.SupersededBy)),
		string(r.Origin), orNull(r.PolicyPath), r.TotalChunks, keys, string(rest), itemChecksum(r, keys, string(rest)),
	}, nil
}

// scanItem reads itemColumns. With [prov.ErrDamaged] the record holds the key.
func scanItem(row sqldb.Row) (*prov.Record, error) {
	r := &prov.Record{}
	d := &r.Decision
	var (
		seed, keys, rest                    string
		revokedBy, supersededBy, policyPath sql.NullString
		sum                                 int64
	)
	if err := row.Scan(&d.VeriKey, &d.DigestVersion, &d.VerdictHash, &d.ProofRoot, &seed, &r.PolicyHash, &r.SignerSetHash,
		&r.FeedEpoch, &d.TrustScore, &r.Hits, &d.CreatedAt, &d.ExpiresAt, &r.UpdatedAt, &revokedBy, &supersededBy,
		&r.Origin, &policyPath, &r.TotalChunks, &keys, &rest, &sum); err != nil {
		return nil, err
	}
	r.RevokedBy, r.SupersededBy, r.PolicyPath = revokedBy.String, prov.Kind(supersededBy.String), policyPath.String
	var more details
	if json.Unmarshal([]byte(seed), &d.ReplaySeed) != nil || sum != itemChecksum(r, keys, rest) || json.Unmarshal([]byte(rest), &more) != nil {
		return r, damagedItem(d.VeriKey)
	}
	r.Signers, r.Vouchers, r.Source, r.Verdict = more.Signers, more.Vouchers, more.Source, more.Verdict
	r.Trust, r.UnsignedFeeds, r.RuleExpiresAt, r.Signature = more.Trust, more.UnsignedFeeds, more.RuleExpiresAt, more.Signature
	return r, nil
}

func damagedItem(key prov.Hash) error {
	return fault.Unverified.Errorf("%s: %w", key, prov.ErrDamaged).
		WithHint("decide anew with `larder prov eval`, or drop it with `larder cache verify --repair`")
}

// itemChecksum leaves out the marks and counts, which statements change without reading the row.
func itemChecksum(r *prov.Record, keys, rest string) int64 {
	d := &r.Decision
	return checksum(slices.Concat([]string{
		string(d.VeriKey), d.DigestVersion, string(d.VerdictHash), string(d.ProofRoot), string(r.PolicyHash), string(r.SignerSetHash),
		r.FeedEpoch, strconv.Itoa(d.TrustScore), micros(d.CreatedAt), micros(d.ExpiresAt),
		string(r.Origin), r.PolicyPath, strconv.Itoa(r.TotalChunks), keys, rest,
	}, d.ReplaySeed.FeedIDs, []string{""}, d.ReplaySeed.RuleIDs)...)
}

// checksum finds the changed bytes that SQLite does not. It is no defence against whoever can write the file.
func checksum(fields ...string) int64 {
	return int64(crc32.ChecksumIEEE([]byte(strings.Join(fields, "\x00"))))
}

func micros(at time.Time) string { return strconv.FormatInt(at.UnixMicro(), 10) }

func orNull(text string) sql.NullString { return sql.NullString{String: text, Valid: text != ""} }

func joinHashes(hashes []prov.Hash) string {
	var text strings.Builder
	for _, hash := range hashes {
		fmt.Fprint(&text, hash, " ")
	}
	return strings.TrimSpace(text.String())
}

func splitHashes(text string) []prov.Hash {
	hashes := []prov.Hash{}
	for field := range strings.FieldsSeq(text) {
		hashes = append(hashes, prov.Hash(field))
	}
	return hashes
}
