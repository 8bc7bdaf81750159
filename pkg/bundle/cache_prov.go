package bundle

import (
	"context"
	"errors"
	"slices"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/internal/container"
	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/provdb"
	"github.com/larder-cli/larder/pkg/progress"
)

const decisionsPerPage = 500

// addProv adds entries in the order in which they must take effect. Lifts make
// way for decisions, and revocations come last, so that what is revoked here
// arrives as revoked rather than not at all.
func (e *cacheExport) addProv(ctx context.Context) error {
	return e.withStore(ctx, provdb.Open, func(store prov.Store) error {
		trail, err := store.Revocations(ctx)
		if err != nil {
			return err
		}
		e.stated.Prov, err = e.addPart(provDir, func(held listing) error {
			if err := e.addRevocations(held, trail, true); err != nil {
				return err
			}
			if err := e.addDecisions(ctx, store, held, trail); err != nil {
				return err
			}
			return e.addRevocations(held, trail, false)
		})
		return err
	})
}

func (e *cacheExport) addRevocations(held listing, trail []prov.Revocation, lifts bool) error {
	for _, entry := range trail {
		name := revocationsDir + entry.ID + ".json"
		if entry.Automatic || (entry.By == prov.Lift) != lifts || !held.update(name, mark(name, "")) {
			continue
		}
		entry.LiftedAt = time.Time{}
		e.counted.Revocations.Carried++
		if err := addJSON(e.w, name, entry); err != nil {
			return err
		}
	}
	return nil
}

func (e *cacheExport) addDecisions(ctx context.Context, store prov.Store, held listing, trail []prov.Revocation) error {
	task := e.opts.Progress.Start("exporting decisions", progress.Items)
	defer task.Finish()
	for filter := (prov.Filter{Limit: decisionsPerPage}); ; {
		page, err := store.List(ctx, filter)
		if err != nil || len(page) == 0 {
			return err
		}
		for _, record := range page {
			// A store also revokes what a fast clock dated after the revocation. Elsewhere that would come alive.
			if record.RevokedBy != "" && !slices.ContainsFunc(trail, func(entry prov.Revocation) bool { return entry.Covers(record) }) {
				continue
			}
			if err := e.addDecision(ctx, store, held, record); err != nil {
				return err
			}
		}
		task.Update(int64(e.counted.Decisions.Carried), 0)
		filter.After = page[len(page)-1].Decision.VeriKey
	}
}

// addDecision adds a decision and the chunks that are held of its evidence.
func (e *cacheExport) addDecision(ctx context.Context, store prov.Store, held listing, record *prov.Record) error {
	name, content, err := encodeDecision(record)
	if err != nil {
		return err
	}
	if held.update(name, mark(name, string(content))) {
		e.counted.Decisions.Carried++
		if err := e.w.AddBytes(name, content); err != nil {
			return err
		}
	}
	root := record.Decision.ProofRoot
	infos, err := store.Chunks(ctx, root, 0, prov.MaxChunks)
	if err != nil {
		return err
	}
	for _, info := range infos {
		name := chunkName(root, info.Index)
		if _, sent := held[name]; sent {
			continue
		}
		chunk, err := store.Chunk(ctx, root, info.Index)
		if errors.Is(err, prov.ErrNoChunk) {
			continue // It has just been evicted.
		}
		if err == nil {
			err = addChunk(e.w, chunk)
		}
		if err != nil {
			return err
		}
		held[name] = mark(name, "")
		e.counted.Evidence.Carried++
	}
	return nil
}

// readProv checks an entry about decisions, and stores it if there is a writer.
func (r *cacheRead) readProv(ctx context.Context, entry container.Entry) error {
	switch {
	case strings.HasPrefix(entry.Name, revocationsDir):
		var revocation prov.Revocation
		if err := decodeJSON(entry, &revocation); err != nil {
			return err
		}
		if revocation.Validate() != nil || revocation.Automatic {
			return container.Damaged("%s is no revocation", entry.Name)
		}
		r.counted.Revocations.Carried++
		r.list(provDir, entry.Name, "")
		return r.prov.revoke(ctx, revocation)
	case strings.HasPrefix(entry.Name, decisionsDir):
		content, err := entry.Bytes(jsonEntryLimit)
		if err != nil {
			return err
		}
		record, err := decodeDecision(entry.Name, content, r.origin, r.signer)
		if err != nil {
			return err
		}
		r.counted.Decisions.Carried++
		r.list(provDir, entry.Name, string(content))
		return r.prov.put(ctx, record)
	case strings.HasPrefix(entry.Name, chunksDir):
		chunk, err := decodeChunk(entry)
		if err != nil {
			return err
		}
		r.counted.Evidence.Carried++
		r.list(provDir, entry.Name, "")
		return r.prov.putChunk(ctx, chunk)
	}
	return unexpected(entry)
}

// provWriter stores what a cache bundle has about decisions. A nil one stores nothing.
type provWriter struct {
	*cacheImport
	store prov.Writer
}

func (w *provWriter) revoke(ctx context.Context, entry prov.Revocation) error {
	if w == nil {
		return nil
	}
	if entry.By == prov.Lift && !w.bundle.trusted {
		w.log.Warn("a bundle without a trusted signature cannot lift the revocation " + entry.Value)
		return nil
	}
	_, added, err := w.store.Revoke(ctx, entry)
	if added {
		w.counted.Revocations.Imported++
	}
	return err
}

func (w *provWriter) put(ctx context.Context, record *prov.Record) error {
	if w == nil {
		return nil
	}
	w.opts.Prov.Limits.Cap(&record.Claim, w.root.Now())
	results, err := w.store.Put(ctx, record)
	if err != nil {
		return err
	}
	if results[0].Outcome.Stored() {
		w.counted.Decisions.Imported++
	}
	return nil
}

func (w *provWriter) putChunk(ctx context.Context, chunk *prov.Chunk) error {
	if w == nil {
		return nil
	}
	added, err := w.store.PutChunks(ctx, chunk)
	w.counted.Evidence.Imported += added
	return err
}
