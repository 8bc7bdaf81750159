package decisions

import (
	"context"
	"time"

	"github.com/larder-cli/larder/pkg/internal/prov"
)

// shortestLife keeps a copy of an expired record for a while too, to answer for it.
const shortestLife = time.Minute

// view is what this replica's queue and Redis have under a key.
type view struct {
	key prov.Hash
	own *queued
	// value is as Redis gave it, and shared is nil unless it could be opened.
	value     string
	shared    *stamped
	redisDown bool
}

func (s *Store) look(key prov.Hash) view {
	seen := view{key: key, own: s.queue.get(key)}
	value, err := s.redis.get(key)
	seen.value, seen.shared, seen.redisDown = value, s.open(key, value), err != nil
	return seen
}

// open is [secret.open], remembered. A queued record keeps its signature, because it may have to be committed.
func (s *Store) open(key prov.Hash, value string) *stamped {
	var mac [macSize]byte
	copy(mac[:], value)
	entry, err := s.opened.Load(mac, string(key), func() (*stamped, int, error) {
		switch entry := s.secret.open(key, value); {
		case entry == nil:
			return nil, 0, prov.ErrUnknown
		case entry.queued:
			return entry, 3 * len(value), nil
		default:
			return entry, entry.slim(), nil
		}
	})
	if err != nil || entry.Record.Decision.VeriKey != key {
		return nil
	}
	return entry
}

func (s *Store) holds(entry *stamped) bool {
	return entry != nil && s.db.Watcher().Holds(string(entry.Record.Decision.VeriKey), entry.mark)
}

// readThrough asks Redis every time, because only that shows what other replicas have queued.
func (s *Store) readThrough(ctx context.Context, key prov.Hash) (Found, error) {
	seen := s.look(key)
	switch {
	case seen.own != nil && s.holds(&seen.own.stamped):
		return seen.own.Found, nil
	case seen.own == nil && s.holds(seen.shared):
		return seen.shared.Found, nil
	}
	mark := s.db.Watcher().Mark()
	found, err := s.readSettled(ctx, seen)
	if err == nil && !seen.redisDown {
		s.share(seen, &stamped{Found: found, mark: mark})
	}
	return found, err
}

// readSettled reads the database after committing whatever is queued under the
// key. So a change that overtook a queued record is weighed in one place, Settle.
func (s *Store) readSettled(ctx context.Context, seen view) (Found, error) {
	if seen.own != nil {
		if err := s.commit(ctx, []*queued{seen.own}); err != nil {
			return Found{Source: s.Source()}, err
		}
	}
	found, err := s.read(ctx, seen.key)
	if seen.shared == nil || !seen.shared.queued || err != nil && !isAbsent(err) ||
		!prov.Decide(found.Record, seen.shared.Record, s.now()).Stored() {
		return found, err
	}
	if _, err := s.Settle(ctx, seen.shared.Record); err != nil {
		return found, err
	}
	return s.read(ctx, seen.key)
}

// share puts a copy in Redis, unless the key has changed there since it was seen.
func (s *Store) share(seen view, entry *stamped) bool {
	now := s.now()
	var queuedAt time.Time
	if entry.queued {
		queuedAt = now
	}
	life := max(entry.Record.Decision.ExpiresAt.Sub(now), shortestLife)
	value, err := s.secret.seal(entry)
	return err == nil && s.redis.swap(seen.key, seen.value, value, life, queuedAt)
}
