package decisions

import (
	"context"
	"crypto/rand"
	"crypto/subtle"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"slices"

	"github.com/zeebo/blake3"

	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/sqldb"
	"github.com/larder-cli/larder/pkg/server/internal/metrics"
)

// A value in Redis is a MAC, then a version, a byte that is 1 for a queued
// record, the mark in 8 bytes, and the record as JSON.
const (
	macSize     = 32
	sealVersion = 1
	headSize    = 1 + 1 + 8
)

// secret is made once for each database. It keys the MAC, so that nothing in
// Redis is believed that a replica of this database did not put there.
type secret string

func secretSchema() sqldb.Schema {
	return sqldb.Schema{Name: "replicas", Steps: []string{
		"CREATE TABLE larder.replica_secret (id INTEGER PRIMARY KEY, secret TEXT NOT NULL)",
	}}
}

func loadSecret(ctx context.Context, db *sqldb.DB) (made secret, err error) {
	if err := db.Migrate(ctx, secretSchema()); err != nil {
		return "", err
	}
	err = db.Write(ctx, func(tx *sqldb.Tx) error {
		if _, err := tx.Exec(ctx, "INSERT INTO larder.replica_secret VALUES (1, $1) ON CONFLICT DO NOTHING", rand.Text()); err != nil {
			return err
		}
		return tx.Row(ctx, "SELECT secret FROM larder.replica_secret WHERE id = 1").Scan(&made)
	})
	return made, err
}

// databaseID names the database whatever its URL is.
func (s secret) databaseID() string {
	sum := blake3.Sum256([]byte("id " + s))
	return hex.EncodeToString(sum[:8])
}

// mac may prefix its key, because BLAKE3 has no length extension.
func (s secret) mac(body []byte) []byte {
	sum := blake3.Sum256(slices.Concat([]byte(s), body))
	return sum[:]
}

// stamped is a copy of a record, with the database's mark from before it was read or accepted.
type stamped struct {
	Found
	mark sqldb.Mark
	// queued says that the record may not be committed yet.
	queued bool
}

func (s secret) seal(entry *stamped) (string, error) {
	data, err := json.Marshal(entry.Record)
	body := []byte{sealVersion, 0}
	if entry.queued {
		body[1] = 1
	}
	body = append(binary.BigEndian.AppendUint64(body, uint64(entry.mark)), data...)
	return string(s.mac(body)) + string(body), err
}

// open returns nil unless value was sealed for key.
func (s secret) open(key prov.Hash, value string) *stamped {
	if len(value) < macSize+headSize {
		return nil
	}
	data := []byte(value)
	mac, body := data[:macSize], data[macSize:]
	var record prov.Record
	if subtle.ConstantTimeCompare(mac, s.mac(body)) != 1 || body[0] != sealVersion ||
		json.Unmarshal(body[headSize:], &record) != nil || record.Decision.VeriKey != key {
		return nil
	}
	found, err := newFound(&record, metrics.Valkey)
	if err != nil {
		return nil
	}
	return &stamped{Found: found, queued: body[1] == 1, mark: sqldb.Mark(binary.BigEndian.Uint64(body[2:]))}
}
