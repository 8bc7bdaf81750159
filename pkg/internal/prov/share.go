package prov

import (
	"context"
	"errors"
	"iter"
	"net/http"

	"github.com/larder-cli/larder/pkg/fetch"
)

// askServer returns the server's live decision, if it has one.
func (e *evaluation) askServer(ctx context.Context) (record *Record, revoked bool) {
	if e.server == nil {
		return nil, false
	}
	record, err := e.server.Get(ctx, e.parts.VeriKey())
	revoked = errors.Is(err, ErrRevoked)
	if err != nil && !revoked && !errors.Is(err, ErrUnknown) {
		e.giveUpServer(ctx, err)
	}
	return record, revoked
}

func (e *evaluation) giveUpServer(ctx context.Context, err error) {
	switch {
	case errors.Is(err, fetch.ErrOffline):
		e.log.Debug("offline, so going on without the server")
	case ctx.Err() == nil:
		e.log.Warn("going on without the server: " + err.Error())
	}
	e.server = nil
}

// keepFromServer stores a hit, so that it can be looked at and replayed here.
func (e *evaluation) keepFromServer(ctx context.Context, record *Record) bool {
	_, err := e.store.Put(ctx, record)
	if err == nil {
		err = e.store.SetBackend(ctx, &record.Claim, e.server.String())
	}
	if err != nil {
		e.log.Debug("could not keep the server's decision: " + err.Error())
	}
	e.evict(ctx)
	return err == nil
}

// publishHeld shares a local decision that is better than theirs, the
// server's, if it has any. One from elsewhere is not ours to vouch for.
func (e *evaluation) publishHeld(ctx context.Context, record, theirs *Record) {
	if e.server == nil || record.Origin != OriginLocal {
		return
	}
	signed := record.Entry().Record()
	if key := e.request.Key; key != nil {
		var err error
		if signed.Signature, err = signed.Sign(key); err != nil {
			e.giveUpServer(ctx, err)
		}
	}
	if Decide(theirs, signed, e.at).Stored() {
		e.publish(ctx, signed, e.Chunks(ctx, &record.Claim))
	}
}

func (e *evaluation) publish(ctx context.Context, record *Record, chunks iter.Seq2[*Chunk, error]) {
	if e.server == nil {
		return
	}
	switch err := e.server.Put(ctx, record); {
	case fetch.StatusOf(err) == http.StatusForbidden:
		e.log.Info("the decision was not shared: the token lacks the share scope")
		return
	case errors.Is(err, ErrRevoked), fetch.StatusOf(err) != 0:
		e.log.Warn("the server refused the decision: " + err.Error())
		return
	case err != nil:
		e.giveUpServer(ctx, err)
		return
	}
	for chunk, err := range chunks {
		if err == nil {
			err = e.server.PutChunk(ctx, chunk)
		}
		if err != nil {
			e.log.Warn("the decision was shared without all of its evidence: " + err.Error())
			return
		}
	}
}
