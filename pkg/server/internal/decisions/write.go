package decisions

import (
	"context"
	"encoding/json"
	"time"

	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/sqldb"
	"github.com/larder-cli/larder/pkg/server/internal/metrics"
)

const putsPerCommit = 64

// put is a record that shares its commit with those of other requests.
type put struct {
	record *prov.Record
	result prov.PutResult
}

// Put implements [prov.Writer]. With write-behind, a single record may be durable in the journal only.
func (s *Store) Put(ctx context.Context, records ...*prov.Record) ([]prov.PutResult, error) {
	if len(records) != 1 {
		if err := s.settleKeys(ctx, records...); err != nil {
			return nil, err
		}
		return s.Store.Put(ctx, records...)
	}
	single := &put{record: records[0]}
	err := single.record.Validate() // A bad record must not fail the others of its commit.
	settled := false
	if err == nil && s.redis != nil && s.opts.WriteBehind != nil {
		single.result, settled, err = s.putBehind(ctx, single.record)
	}
	if err == nil && !settled {
		if err = s.settleKeys(ctx, single.record); err == nil {
			err = s.puts.Do(single)
		}
	}
	if err != nil {
		return nil, err
	}
	return []prov.PutResult{single.result}, nil
}

// settleKeys commits what is queued under the records' keys, as it was acknowledged first.
func (s *Store) settleKeys(ctx context.Context, records ...*prov.Record) error {
	if s.redis == nil {
		return nil
	}
	for _, record := range records {
		if _, err := s.readSettled(ctx, s.look(record.Decision.VeriKey)); err != nil && !isAbsent(err) {
			return err
		}
	}
	return nil
}

func (s *Store) commitPuts(puts []*put) error {
	ctx, cancel := context.WithTimeout(context.Background(), commitTimeout)
	defer cancel()
	records := make([]*prov.Record, len(puts))
	for i, each := range puts {
		records[i] = each.record
	}
	results, err := s.Store.Put(ctx, records...)
	for i, result := range results {
		puts[i].result = result
	}
	return err
}

// putBehind settles the plain case: nothing is queued under the key, no
// revocation is in the way, and Redis and the disk work. It leaves the rest to the database.
func (s *Store) putBehind(ctx context.Context, record *prov.Record) (result prov.PutResult, settled bool, err error) {
	offer := *record
	offer.Claim = record.Normalized()
	offer.RevokedBy, offer.SupersededBy, offer.Hits, offer.UpdatedAt = "", "", 0, s.now().UTC().Truncate(time.Microsecond)

	mark := s.db.Watcher().Mark()
	seen := s.look(offer.Decision.VeriKey)
	if seen.redisDown || seen.own != nil || seen.shared != nil && seen.shared.queued {
		return result, false, nil
	}
	if may, err := s.mayWait(ctx, &offer); err != nil || !may {
		return result, false, err
	}
	held, err := s.read(ctx, seen.key)
	if err != nil && !isAbsent(err) {
		return result, false, err
	}
	outcome := prov.Decide(held.Record, &offer, s.now())
	if !outcome.Stored() {
		return prov.PutResult{Outcome: outcome, Record: held.Record}, outcome != prov.Revoked, nil
	}
	found, err := newFound(&offer, metrics.Valkey)
	if err != nil {
		return result, false, err
	}
	settled, err = s.enqueue(ctx, seen, stamped{Found: found, mark: mark, queued: true})
	return prov.PutResult{Outcome: outcome, Record: new(offer)}, settled, err
}

// mayWait reports whether no revocation covers the offer yet, and every later
// one will that picks it. Some kinds cover only what was decided before them,
// so a decision that is dated after the database's clock must be committed at once.
func (s *Store) mayWait(ctx context.Context, offer *prov.Record) (bool, error) {
	now, err := s.databaseTime(ctx)
	if err != nil || offer.Decision.CreatedAt.After(now) {
		return false, err
	}
	covering, err := s.Covering(ctx, offer)
	return covering == nil, err
}

// databaseTime is the one clock that all replicas share.
func (s *Store) databaseTime(ctx context.Context) (time.Time, error) {
	return sqldb.Column[time.Time](s.db.Row(ctx, "SELECT clock_timestamp()"))
}

func (s *Store) enqueue(ctx context.Context, seen view, entry stamped) (bool, error) {
	data, err := json.Marshal(entry.Record)
	if err != nil {
		return false, err
	}
	if err := s.queue.reserve(ctx); err != nil {
		return false, err
	}
	// Redis comes first, as it picks one of two replicas that race. If the
	// journal then fails, the copy is committed like any other replica's.
	if !s.share(seen, &entry) {
		s.queue.release()
		return false, nil
	}
	receipt, err := s.journal.Append(data)
	if err != nil {
		s.queue.release()
		s.log.Warn("could not journal a decision; committing it at once", "error", err)
		return false, nil
	}
	s.queue.add(&queued{stamped: entry, receipt: receipt})
	return true, nil
}

// Revoke implements [prov.Writer]. It first commits what it can find queued, so
// that the entry counts it. What it cannot find meets the entry on its way in.
func (s *Store) Revoke(ctx context.Context, entry prov.Revocation) (prov.Revocation, bool, error) {
	if s.redis != nil {
		if err := s.flush(ctx, 0); err != nil {
			return entry, false, err
		}
		if err := s.adopt(ctx, 0); err != nil {
			return entry, false, err
		}
	}
	if s.db.IsPostgres() {
		now, err := s.databaseTime(ctx)
		if err != nil {
			return entry, false, err
		}
		if now.After(entry.CreatedAt) {
			entry.CreatedAt = now // See mayWait.
		}
	}
	return s.Store.Revoke(ctx, entry)
}
