package team

import (
	"context"
	"errors"

	"github.com/larder-cli/larder/pkg/internal/sqldb"
)

// writersLock puts all writers in one line. That keeps quotas exact and
// invalidation whole, and costs little, because writers share their commits.
const writersLock = "team"

// ledger is a transaction that keeps each namespace's usage in step with its entries.
type ledger struct {
	tx       *sqldb.Tx
	accounts map[string]*account
}

type account struct {
	Totals
	quota *uint64
}

func (s *SQL) write(ctx context.Context, change func(*ledger) error) error {
	return s.db.Write(ctx, func(tx *sqldb.Tx) error {
		if err := tx.Lock(ctx, writersLock); err != nil {
			return err
		}
		book := &ledger{tx: tx, accounts: map[string]*account{}}
		if err := change(book); err != nil {
			return err
		}
		for namespace, held := range book.accounts {
			if _, err := tx.Exec(ctx, `INSERT INTO larder.team_usage (namespace, bytes, entries) VALUES ($1, $2, $3)
				ON CONFLICT (namespace) DO UPDATE SET bytes = excluded.bytes, entries = excluded.entries`,
				namespace, held.Bytes, held.Entries); err != nil {
				return err
			}
		}
		return nil
	})
}

// SetQuota bounds a user's payload bytes once tx commits. Nil lifts the bound.
func SetQuota(ctx context.Context, tx *sqldb.Tx, user string, quota *int64) error {
	if err := tx.Lock(ctx, writersLock); err != nil {
		return err
	}
	_, err := tx.Exec(ctx, `INSERT INTO larder.team_usage (namespace, quota) VALUES ($1, $2)
		ON CONFLICT (namespace) DO UPDATE SET quota = excluded.quota`, user, quota)
	return err
}

func (l *ledger) account(ctx context.Context, namespace string) (*account, error) {
	if held := l.accounts[namespace]; held != nil {
		return held, nil
	}
	held := &account{}
	err := l.tx.Row(ctx, "SELECT bytes, entries, quota FROM larder.team_usage WHERE namespace = $1", namespace).
		Scan(&held.Bytes, &held.Entries, &held.quota)
	if err != nil && !errors.Is(err, sqldb.ErrNoRows) {
		return nil, err
	}
	l.accounts[namespace] = held
	return held, nil
}

// slot is what a key holds in a namespace: nothing, a live entry or a dropped one.
type slot struct {
	Ref
	author       string
	size         int64
	exists, live bool
}

const slotColumns = "e.namespace, e.key, e.author, e.size, NOT e.dropped"

func scanSlot(from sqldb.Row) (slot, error) {
	found := slot{exists: true}
	err := from.Scan(&found.Namespace, &found.Key, &found.author, &found.size, &found.live)
	return found, err
}

func (l *ledger) slot(ctx context.Context, ref Ref) (slot, error) {
	found, err := scanSlot(l.tx.Row(ctx,
		"SELECT "+slotColumns+" FROM larder.team_entries e WHERE namespace = $1 AND key = $2", ref.Namespace, ref.Key))
	if errors.Is(err, sqldb.ErrNoRows) {
		return slot{Ref: ref}, nil
	}
	return found, err
}

func (l *ledger) charge(ctx context.Context, ref Ref, entries, bytes int64) error {
	held, err := l.account(ctx, ref.Namespace)
	if err != nil {
		return err
	}
	held.Entries += entries
	held.Bytes += bytes
	l.tx.Changed(ref.Key)
	return nil
}

// remove leaves no trace of an entry.
func (l *ledger) remove(ctx context.Context, old slot) error {
	if !old.exists {
		return nil
	}
	if _, err := l.tx.Exec(ctx, "DELETE FROM larder.team_entries WHERE namespace = $1 AND key = $2", old.Namespace, old.Key); err != nil {
		return err
	}
	if !old.live {
		return nil
	}
	return l.charge(ctx, old.Ref, -1, -old.size)
}

func (l *ledger) replace(ctx context.Context, old slot, entry row, upstreams []string) error {
	if err := l.remove(ctx, old); err != nil {
		return err
	}
	entry.Ref = old.Ref
	size := int64(len(entry.payload))
	if _, err := l.tx.Exec(ctx, `INSERT INTO larder.team_entries (namespace, key, author, size, dropped, stored_at, used_at)
		VALUES ($1, $2, $3, $4, FALSE, $5, $5)`, entry.Namespace, entry.Key, entry.author, size, entry.storedAt); err != nil {
		return err
	}
	if _, err := l.tx.Exec(ctx, "INSERT INTO larder.team_bodies (namespace, key, checksum, detail, payload) VALUES ($1, $2, $3, $4, $5)",
		entry.Namespace, entry.Key, entry.sum(), entry.detail, entry.payload); err != nil {
		return err
	}
	for _, upstream := range upstreams {
		if _, err := l.tx.Exec(ctx, "INSERT INTO larder.team_upstreams (namespace, key, upstream) VALUES ($1, $2, $3) ON CONFLICT DO NOTHING",
			entry.Namespace, entry.Key, upstream); err != nil {
			return err
		}
	}
	return l.charge(ctx, entry.Ref, 1, size)
}
