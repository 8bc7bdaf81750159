package team

import (
	"context"
	"encoding/json"
	"time"

	"github.com/larder-cli/larder/pkg/memo"
)

const (
	writesPerCommit = 64
	commitTimeout   = time.Minute
)

type queuedWrite struct {
	Write
	detail   []byte
	response memo.PersistResponse
}

// Persist implements [Store]. The write shares its commit with others, so it is not cancelled once queued.
func (s *SQL) Persist(ctx context.Context, write Write) (memo.PersistResponse, error) {
	if err := ctx.Err(); err != nil {
		return memo.PersistResponse{}, err
	}
	detail, err := json.Marshal(write.Detail)
	if err != nil {
		return memo.PersistResponse{}, err
	}
	if write.Payload == nil {
		write.Payload = []byte{} // The drivers would store NULL.
	}
	queued := &queuedWrite{Write: write, detail: detail}
	err = s.writes.Do(queued)
	return queued.response, err
}

func (s *SQL) commit(writes []*queuedWrite) error {
	ctx, cancel := context.WithTimeout(context.Background(), commitTimeout)
	defer cancel()
	evicted := 0
	err := s.write(ctx, func(book *ledger) (err error) {
		for _, write := range writes {
			if write.response, err = s.store(ctx, book, write); err != nil {
				return err
			}
		}
		evicted, err = s.evict(ctx, book)
		return err
	})
	if err == nil && evicted > 0 {
		s.evictions.Add(uint64(evicted))
		if s.opts.Evicted != nil {
			s.opts.Evicted(evicted)
		}
	}
	return err
}

func (s *SQL) store(ctx context.Context, book *ledger, write *queuedWrite) (response memo.PersistResponse, err error) {
	held, err := book.account(ctx, write.User)
	if err != nil {
		return response, err
	}
	old, err := book.slot(ctx, Ref{write.User, write.Key})
	if err != nil {
		return response, err
	}
	size := int64(len(write.Payload))
	if held.quota != nil && uint64(held.Bytes-old.size+size) > *held.quota {
		return memo.PersistResponse{Kind: memo.QuotaExceeded, BytesUsed: uint64(held.Bytes), BytesQuota: held.quota}, nil
	}
	entry := row{author: write.User, storedAt: s.tick(), detail: write.detail, payload: write.Payload}
	if err := book.replace(ctx, old, entry, write.UpstreamKeys); err != nil {
		return response, err
	}
	response = memo.PersistResponse{Kind: memo.Stored, BytesUsedAfter: uint64(held.Bytes), BytesQuota: held.quota}
	if !write.Promote || s.opts.SharedCap > 0 && size > s.opts.SharedCap {
		return response, nil
	}
	shared, err := book.slot(ctx, Ref{Shared, write.Key})
	if err != nil || shared.live && shared.author != write.User {
		return response, err
	}
	response.PromotedToShared = true
	return response, book.replace(ctx, shared, entry, write.UpstreamKeys)
}

// evict removes the shared entries that were used longest ago, until the rest fit the cap.
func (s *SQL) evict(ctx context.Context, book *ledger) (evicted int, err error) {
	if s.opts.SharedCap == 0 {
		return 0, nil
	}
	held, err := book.account(ctx, Shared)
	if err != nil {
		return 0, err
	}
	for held.Bytes > s.opts.SharedCap {
		oldest, err := scanSlot(book.tx.Row(ctx, "SELECT "+slotColumns+
			" FROM larder.team_entries e WHERE namespace = '_shared' AND NOT dropped ORDER BY used_at LIMIT 1"))
		if err != nil {
			return 0, err
		}
		removed, err := s.removeUnlessUsed(ctx, book, oldest)
		if err != nil {
			return 0, err
		}
		evicted += removed
	}
	return evicted, nil
}
