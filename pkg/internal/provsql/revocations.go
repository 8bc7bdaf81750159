package provsql

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"strconv"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/sqldb"
)

const (
	revocationColumns = "revocation_id, revocation_type, target_hash, reason, actor, entries_affected, created_at, automatic, checksum"
	selectRevocations = "SELECT " + revocationColumns + " FROM provcache.prov_revocations"
)

// Revocations implements [prov.Reader].
func (s *Store) Revocations(ctx context.Context) ([]prov.Revocation, error) {
	return collectRevocations(ctx, s.db, selectRevocations+" ORDER BY created_at, revocation_id")
}

// Covering implements [prov.Reader].
func (s *Store) Covering(ctx context.Context, record *prov.Record) (*prov.Revocation, error) {
	if s.db.IsPostgres() {
		revocations, err := revocationsSince(ctx, s.db, record.Decision.CreatedAt)
		return firstCovering(revocations, record), err
	}
	var revocations []prov.Revocation
	err := s.db.Read(ctx, func(q sqldb.Querier) (err error) {
		revocations, err = crossCheckedRevocations(ctx, q)
		return err
	})
	return firstCovering(revocations, record), err
}

// crossCheckedRevocations reads the table itself, and holds its size against an
// index. A changed byte in a SQLite page can hide a row, checksum and all.
func crossCheckedRevocations(ctx context.Context, q sqldb.Querier) ([]prov.Revocation, error) {
	var inTable, inIndex int
	if err := q.Row(ctx, `SELECT (SELECT COUNT(checksum) FROM provcache.prov_revocations NOT INDEXED),
		(SELECT COUNT(*) FROM provcache.prov_revocations INDEXED BY revocations_by_type WHERE revocation_type > '')`).Scan(&inTable, &inIndex); err != nil {
		return nil, err
	}
	if inTable != inIndex {
		return nil, damagedTrail(fmt.Sprintf("the audit trail has %d entries, and its index %d", inTable, inIndex))
	}
	return collectRevocations(ctx, q, selectRevocations+" WHERE NOT automatic")
}

func damagedTrail(finding string) error {
	return fault.Incomplete.Errorf("%w: %s", sqldb.ErrDamaged, finding).
		WithHint("restore the database from a backup, or set it aside with `larder cache verify --repair`")
}

// revocationsSince returns every entry that may cover a decision made at since or later.
func revocationsSince(ctx context.Context, q sqldb.Querier, since time.Time) ([]prov.Revocation, error) {
	return collectRevocations(ctx, q, selectRevocations+` WHERE NOT automatic
		AND (created_at >= $1 OR revocation_type IN ('signer', 'signer_set_hash', 'policy_hash', 'lift'))`, since.Truncate(time.Microsecond))
}

// firstCovering prefers a standing revocation, which a new decision would meet again.
func firstCovering(revocations []prov.Revocation, record *prov.Record) (found *prov.Revocation) {
	for i := range revocations {
		if entry := &revocations[i]; entry.Covers(record) && (found == nil || entry.By.Stands() && !found.By.Stands()) {
			found = entry
		}
	}
	return found
}

// collectRevocations marks the entries that others among them lift.
func collectRevocations(ctx context.Context, q sqldb.Querier, query string, args ...any) ([]prov.Revocation, error) {
	entries, err := sqldb.Collect(ctx, q, scanRevocation, query, args...)
	lifts := map[string]time.Time{}
	for _, entry := range entries {
		if entry.By == prov.Lift {
			lifts[entry.Value] = entry.CreatedAt
		}
	}
	for i := range entries {
		if entries[i].By.Stands() {
			entries[i].LiftedAt = lifts[entries[i].ID]
		}
	}
	return entries, err
}

func scanRevocation(row sqldb.Row) (prov.Revocation, error) {
	var (
		entry         prov.Revocation
		reason, actor sql.NullString
		sum           int64
	)
	err := row.Scan(&entry.ID, &entry.By, &entry.Value, &reason, &actor, &entry.EntriesAffected, &entry.CreatedAt, &entry.Automatic, &sum)
	entry.Reason, entry.Actor = reason.String, actor.String
	if err == nil && sum != revocationChecksum(entry) {
		err = damagedTrail(fmt.Sprintf("the revocation %.40q fails its checksum", entry.ID))
	}
	return entry, err
}

func revocationChecksum(entry prov.Revocation) int64 {
	return checksum(entry.ID, string(entry.By), entry.Value, entry.Reason, entry.Actor,
		strconv.FormatInt(entry.EntriesAffected, 10), micros(entry.CreatedAt), strconv.FormatBool(entry.Automatic))
}

func getRevocation(ctx context.Context, q sqldb.Querier, id string) (prov.Revocation, error) {
	entry, err := scanRevocation(q.Row(ctx, selectRevocations+" WHERE revocation_id = $1", id))
	if errors.Is(err, sqldb.ErrNoRows) {
		err = fault.Incomplete.Errorf("the revocation %s is %w", id, prov.ErrUnknown)
	}
	return entry, err
}

// Revoke implements [prov.Writer].
func (s *Store) Revoke(ctx context.Context, entry prov.Revocation) (stored prov.Revocation, added bool, err error) {
	err = s.writeAll(ctx, func(w *writer) error {
		stored, added, err = w.Revoke(ctx, entry)
		return err
	})
	return stored, added, err
}

func (w *writer) Revoke(ctx context.Context, entry prov.Revocation) (prov.Revocation, bool, error) {
	if err := entry.Validate(); err != nil {
		return entry, false, err
	}
	if stored, err := getRevocation(ctx, w.tx, entry.ID); !errors.Is(err, prov.ErrUnknown) {
		return stored, false, err
	}
	entry.CreatedAt, entry.LiftedAt = entry.CreatedAt.UTC().Truncate(time.Microsecond), time.Time{}
	var err error
	switch {
	case entry.Automatic:
	case entry.By == prov.Lift:
		entry.EntriesAffected, err = w.lift(ctx, entry.Value)
	default:
		entry.EntriesAffected, err = w.mark(ctx, entry)
	}
	if err != nil {
		return entry, false, err
	}
	w.revoked = w.revoked || !entry.Automatic
	w.tx.ChangedAll()
	return entry, true, w.log(ctx, entry)
}

func (w *writer) log(ctx context.Context, entry prov.Revocation) error {
	_, err := w.tx.Exec(ctx, "INSERT INTO provcache.prov_revocations ("+revocationColumns+") VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9)",
		entry.ID, string(entry.By), entry.Value, entry.Reason, entry.Actor, entry.EntriesAffected, entry.CreatedAt, entry.Automatic, revocationChecksum(entry))
	return err
}

// mark applies a revocation to the stored decisions, as [prov.Revocation.Covers] does to an offer.
func (w *writer) mark(ctx context.Context, entry prov.Revocation) (int64, error) {
	condition, value := conditionOf(entry)
	statement := "UPDATE provcache.provcache_items SET revoked_by = $1 WHERE revoked_by IS NULL AND " + condition
	switch {
	case entry.By.Stands():
		// An import may have brought the lift first.
		lifts, err := sqldb.Column[int](w.tx.Row(ctx,
			"SELECT COUNT(*) FROM provcache.prov_revocations WHERE revocation_type = 'lift' AND target_hash = $1", entry.ID))
		if err != nil || lifts > 0 {
			return 0, err
		}
	case w.imported:
		return w.tx.Exec(ctx, statement+" AND created_at <= $3", entry.ID, value, entry.CreatedAt)
	}
	// What the store holds now was decided before now, whatever clock dated it.
	return w.tx.Exec(ctx, statement, entry.ID, value)
}

func conditionOf(entry prov.Revocation) (condition string, value any) {
	switch entry.By {
	case prov.BySigner:
		return "signer_keys LIKE $2", "%" + entry.Value + "%"
	case prov.ByFeedEpoch:
		return "feed_epoch < $2", entry.Value
	case prov.ByPattern:
		return "verikey LIKE $2 ESCAPE '!'", strings.NewReplacer("!", "!!", "%", "!%", "_", "!_", "*", "%", "?", "_").Replace(entry.Value)
	case prov.ByExpired:
		return "expires_at <= $2", entry.CreatedAt
	}
	return fmt.Sprintf("%s = $2", entry.By), entry.Value // The other kinds are named after their columns.
}

// lift frees the decisions that a standing revocation covers and no other does, and returns how many.
func (w *writer) lift(ctx context.Context, id string) (freed int64, err error) {
	lifted, err := getRevocation(ctx, w.tx, id)
	switch {
	case errors.Is(err, prov.ErrUnknown):
		return 0, nil
	case err != nil || !lifted.By.Stands():
		return 0, err
	}
	others, err := revocationsSince(ctx, w.tx, time.Unix(0, 0))
	if err != nil {
		return 0, err
	}
	for i := range others {
		if others[i].ID == id {
			others[i].LiftedAt = w.now
		}
	}
	records, err := sqldb.Collect(ctx, w.tx, scanItem, selectItems+" WHERE revoked_by = $1", id)
	if err != nil {
		return 0, err
	}
	for _, record := range records {
		var next string
		if other := firstCovering(others, record); other != nil {
			next = other.ID
		} else {
			freed++
		}
		if _, err := w.tx.Exec(ctx, "UPDATE provcache.provcache_items SET revoked_by = $1 WHERE verikey = $2", orNull(next), string(record.Decision.VeriKey)); err != nil {
			return 0, err
		}
	}
	return freed, nil
}
