package provsql

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/sqldb"
)

const (
	selectItems = "SELECT " + itemColumns + " FROM provcache.provcache_items"
	inForce     = "revoked_by IS NULL AND superseded_by IS NULL"

	upsertItem = "INSERT INTO provcache.provcache_items (" + itemColumns + `)
		VALUES ($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $19, $20, $21)
		ON CONFLICT (verikey) DO UPDATE SET (` + itemColumns + `) =
		($1, $2, $3, $4, $5, $6, $7, $8, $9, $10, $11, $12, $13, $14, $15, $16, $17, $18, $19, $20, $21)`
)

// Get implements [prov.Reader].
func (s *Store) Get(ctx context.Context, key prov.Hash) (*prov.Record, error) {
	return getItem(ctx, s.db, key)
}

func getItem(ctx context.Context, q sqldb.Querier, key prov.Hash) (*prov.Record, error) {
	record, err := scanItem(q.Row(ctx, selectItems+" WHERE verikey = $1", string(key)))
	switch {
	case errors.Is(err, sqldb.ErrNoRows):
		return nil, UnknownKey(key)
	case err != nil:
		return nil, err
	case record.Decision.VeriKey != key:
		return nil, damagedItem(key)
	}
	return record, nil
}

// held returns nil where a write may take the key for free.
func (w *writer) held(ctx context.Context, key prov.Hash) (*prov.Record, error) {
	record, err := getItem(ctx, w.tx, key)
	if errors.Is(err, prov.ErrUnknown) || errors.Is(err, prov.ErrDamaged) {
		return nil, nil
	}
	return record, err
}

// List implements [prov.Reader].
func (s *Store) List(ctx context.Context, filter prov.Filter) ([]*prov.Record, error) {
	query, args := listQuery(filter)
	records := []*prov.Record{}
	for row, err := range s.db.Rows(ctx, query, args...) {
		if err != nil {
			return nil, err
		}
		switch record, err := scanItem(row); {
		case errors.Is(err, prov.ErrDamaged) && filter.Damaged != nil:
			filter.Damaged(record.Decision.VeriKey)
		case err != nil:
			return nil, err
		default:
			records = append(records, record)
		}
	}
	return records, nil
}

func listQuery(filter prov.Filter) (query string, args []any) {
	query = selectItems + " WHERE TRUE"
	add := func(clause string, arg any) {
		args = append(args, arg)
		query += fmt.Sprintf(" %s $%d", clause, len(args))
	}
	order := " ORDER BY verikey"
	if filter.After != "" {
		add("AND verikey >", string(filter.After))
	}
	if filter.InForce {
		query += " AND " + inForce
	}
	if !filter.ExpiredAt.IsZero() {
		add("AND expires_at <=", filter.ExpiredAt)
	}
	if filter.PolicyPath != "" {
		add("AND policy_path =", filter.PolicyPath)
		add("AND policy_hash <>", string(filter.CurrentPolicy))
	}
	if !filter.ExpiredAt.IsZero() || filter.PolicyPath != "" {
		order += " || ''" // Sorting a few rows beats walking all of them in the order of their index.
	}
	query += order
	if filter.Limit > 0 {
		add("LIMIT", filter.Limit)
	}
	return query, args
}

// Count implements [prov.Reader].
func (s *Store) Count(ctx context.Context) (int64, error) {
	return sqldb.Column[int64](s.db.Row(ctx, "SELECT COUNT(*) FROM provcache.provcache_items"))
}

// Put implements [prov.Writer].
func (s *Store) Put(ctx context.Context, records ...*prov.Record) (results []prov.PutResult, err error) {
	err = s.writeSome(ctx, keysOf(records), func(w *writer) error {
		results, err = w.Put(ctx, records...)
		return err
	})
	return results, err
}

func keysOf(records []*prov.Record) []prov.Hash {
	keys := make([]prov.Hash, len(records))
	for i, record := range records {
		keys[i] = record.Decision.VeriKey
	}
	return keys
}

func (w *writer) Put(ctx context.Context, records ...*prov.Record) ([]prov.PutResult, error) {
	if len(records) == 0 {
		return nil, nil
	}
	oldest := slices.MinFunc(records, func(a, b *prov.Record) int { return a.Decision.CreatedAt.Compare(b.Decision.CreatedAt) })
	revocations, err := revocationsSince(ctx, w.tx, oldest.Decision.CreatedAt)
	if err != nil {
		return nil, err
	}
	results := make([]prov.PutResult, len(records))
	for i, record := range records {
		if err := record.Validate(); err != nil {
			return nil, err
		}
		offer := *record
		offer.Claim = record.Normalized()
		offer.RevokedBy, offer.SupersededBy, offer.Hits, offer.UpdatedAt = "", "", 0, w.now
		if results[i], err = w.put(ctx, &offer, revocations); err != nil {
			return nil, err
		}
	}
	return results, nil
}

func (w *writer) put(ctx context.Context, offer *prov.Record, revocations []prov.Revocation) (prov.PutResult, error) {
	if revocation := firstCovering(revocations, offer); revocation != nil {
		return prov.PutResult{Outcome: prov.Revoked, Revocation: revocation}, nil
	}
	held, err := w.held(ctx, offer.Decision.VeriKey)
	if err != nil {
		return prov.PutResult{}, err
	}
	switch outcome := prov.Decide(held, offer, w.now); {
	case outcome == prov.Revoked:
		revocation, err := getRevocation(ctx, w.tx, held.RevokedBy)
		return prov.PutResult{Outcome: outcome, Revocation: &revocation}, err
	case outcome.Stored():
		return prov.PutResult{Outcome: outcome, Record: offer}, w.save(ctx, offer)
	default:
		return prov.PutResult{Outcome: outcome, Record: held}, nil
	}
}

func (w *writer) save(ctx context.Context, record *prov.Record) error {
	values, err := itemValues(record)
	if err != nil {
		return err
	}
	w.tx.Changed(string(record.Decision.VeriKey))
	_, err = w.tx.Exec(ctx, upsertItem, values...)
	return err
}

// Supersede implements [prov.Store].
func (s *Store) Supersede(ctx context.Context, note prov.Revocation, records []*prov.Record) (int64, error) {
	note.Automatic, note.EntriesAffected = true, 0
	err := s.writeSome(ctx, keysOf(records), func(w *writer) error {
		for _, record := range records {
			decision := &record.Decision
			changed, err := w.tx.Exec(ctx, `UPDATE provcache.provcache_items SET superseded_by = $1
				WHERE verikey = $2 AND created_at = $3 AND expires_at = $4 AND feed_epoch = $5 AND `+inForce,
				string(note.By), string(decision.VeriKey), decision.CreatedAt, decision.ExpiresAt, record.FeedEpoch)
			if err != nil {
				return err
			}
			note.EntriesAffected += changed
			w.tx.Changed(string(decision.VeriKey))
		}
		if note.EntriesAffected == 0 {
			return nil
		}
		return w.log(ctx, note)
	})
	return note.EntriesAffected, err
}

func (w *writer) touchItem(ctx context.Context, use prov.Use) error {
	if use.Key == "" {
		return nil
	}
	_, err := w.tx.Exec(ctx, "UPDATE provcache.provcache_items SET hit_count = hit_count + $1, updated_at = $2 WHERE verikey = $3",
		use.Hits, w.now, string(use.Key))
	if err != nil || use.ExpiresAt.IsZero() {
		return err
	}
	held, err := w.held(ctx, use.Key)
	if err != nil || held == nil || held.Status(w.now) != prov.StatusLive || !use.ExpiresAt.After(held.Decision.ExpiresAt) {
		return err
	}
	if use.Root != "" && use.Root != held.Decision.ProofRoot {
		return nil // Another decision has taken the key since the hit.
	}
	held.Decision.ExpiresAt = use.ExpiresAt
	held.Claim = held.Normalized()
	return w.save(ctx, held)
}
