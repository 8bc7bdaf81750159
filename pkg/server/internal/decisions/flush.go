package decisions

import (
	"context"
	"encoding/json"
	"slices"
	"time"

	"github.com/larder-cli/larder/pkg/internal/prov"
)

const (
	commitTimeout = time.Minute
	firstBackoff  = 100 * time.Millisecond
	lastBackoff   = 5 * time.Second
	// overdue is how long after its interval a decision is taken to have lost its replica.
	overdue = time.Minute
)

// flushUntil commits the queue at every interval, and whenever a batch is full.
func (s *Store) flushUntil(ctx context.Context, settings WriteBehind) {
	ticker := time.NewTicker(settings.Interval)
	defer ticker.Stop()
	for {
		var err error
		select {
		case <-ctx.Done():
			return
		case <-s.queue.hurry:
			err = s.flush(ctx, settings.Retries)
		case <-ticker.C:
			if err = s.flush(ctx, settings.Retries); err == nil {
				err = s.adopt(ctx, settings.Interval+overdue)
			}
		}
		if err != nil && ctx.Err() == nil {
			s.log.Error("could not commit queued decisions; they stay in the journal", "queued", s.queue.size(), "error", err)
		}
	}
}

// flush commits what is queued now, and tries each batch up to retries more times.
func (s *Store) flush(ctx context.Context, retries int) error {
	for items := range slices.Chunk(s.queue.all(), s.queue.batchSize) {
		err := s.commit(ctx, items)
		for retry := 0; err != nil && retry < retries; retry++ {
			select {
			case <-ctx.Done():
				return err
			case <-time.After(min(firstBackoff<<retry, lastBackoff)):
			}
			s.log.Warn("retrying a commit of queued decisions", "retry", retry+1, "error", err)
			err = s.commit(ctx, items)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// commit may run twice on an item, at once or after a lost reply: the second time changes nothing.
func (s *Store) commit(ctx context.Context, items []*queued) error {
	ctx, cancel := context.WithTimeout(ctx, commitTimeout)
	defer cancel()
	records, keys := make([]*prov.Record, len(items)), make([]prov.Hash, len(items))
	for i, item := range items {
		records[i], keys[i] = item.Record, item.Record.Decision.VeriKey
	}
	results, err := s.Settle(ctx, records...)
	if err != nil {
		return err
	}
	for i, item := range items {
		if s.queue.remove(item) {
			s.noteConflict(item.Record, results[i])
			item.receipt.Done()
		}
	}
	s.redis.unqueue(keys)
	return nil
}

// noteConflict passes over a record that a later epoch has replaced in good order.
func (s *Store) noteConflict(lost *prov.Record, result prov.PutResult) {
	if result.Outcome != prov.Conflict || result.Record.FeedEpoch > lost.FeedEpoch {
		return
	}
	s.opts.Metrics.Conflict()
	s.log.Warn("two replicas took different verdicts for one key; the first committed stands",
		"veriKey", lost.Decision.VeriKey, "stands", result.Record.Decision.VerdictHash, "dropped", lost.Decision.VerdictHash)
}

// adopt commits the decisions that Redis has shown as queued, by any replica, for at least age.
func (s *Store) adopt(ctx context.Context, age time.Duration) error {
	for keys := range slices.Chunk(s.redis.queuedKeys(s.now(), age), s.queue.batchSize) {
		values, err := s.redis.getAll(keys)
		if err != nil {
			break // Each waits for the replica that queued it.
		}
		var records []*prov.Record
		for i, value := range values {
			if entry := s.secret.open(keys[i], value); entry != nil && entry.queued {
				records = append(records, entry.Record)
			}
		}
		if _, err := s.Settle(ctx, records...); err != nil {
			return err
		}
		s.redis.unqueue(keys)
	}
	return nil
}

// drain commits what earlier runs left in the journal.
func (s *Store) drain(ctx context.Context) error {
	drained, err := s.journal.Drain(func(items [][]byte) error {
		records := make([]*prov.Record, len(items))
		for i, item := range items {
			records[i] = &prov.Record{}
			if err := json.Unmarshal(item, records[i]); err != nil {
				return err
			}
		}
		results, err := s.Settle(ctx, records...)
		if err != nil {
			return err
		}
		for i, result := range results {
			s.noteConflict(records[i], result)
		}
		return nil
	})
	if drained > 0 {
		s.log.Info("drained the journal", "decisions", drained)
	}
	return err
}
