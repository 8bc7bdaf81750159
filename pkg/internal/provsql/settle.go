package provsql

import (
	"context"

	"github.com/larder-cli/larder/pkg/internal/prov"
)

// Settle is Put for records that were acknowledged earlier. One that a
// revocation has covered since is stored as revoked, as it would have been had
// it come at once, so that its key is known as invalidated.
func (s *Store) Settle(ctx context.Context, records ...*prov.Record) (results []prov.PutResult, err error) {
	err = s.writeSome(ctx, keysOf(records), func(w *writer) error {
		if results, err = w.Put(ctx, records...); err != nil {
			return err
		}
		for i, result := range results {
			if result.Outcome != prov.Revoked {
				continue
			}
			if err := w.keepRevoked(ctx, *records[i], result.Revocation.ID); err != nil {
				return err
			}
		}
		return nil
	})
	return results, err
}

func (w *writer) keepRevoked(ctx context.Context, record prov.Record, revocation string) error {
	held, err := w.held(ctx, record.Decision.VeriKey)
	if err != nil || held != nil && (held.RevokedBy != "" || held.Status(w.now) == prov.StatusLive) {
		return err
	}
	record.Claim, record.RevokedBy, record.UpdatedAt = record.Normalized(), revocation, w.now
	return w.save(ctx, &record)
}
