package bundle

import (
	"context"
	"fmt"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/attest"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/container"
	"github.com/larder-cli/larder/pkg/internal/prov"
)

// ImportOptions say how to import a decision.
type ImportOptions struct {
	// Trust holds the keys of which one must have signed. With none, the
	// decision is kept as an untrusted record.
	Trust attest.Keyring
	// Backend, unless empty, is where the chunks that the bundle lacks are fetched
	// when they are needed: the URL of a larder server, another cache's
	// directory, or a bundle or a directory of them.
	Backend string
}

// ImportDecision checks a decision bundle, and takes all of it or nothing.
func (c *Client) ImportDecision(ctx context.Context, file File, opts ImportOptions) (*Report, error) {
	backend, err := normalBackend(opts.Backend)
	if err != nil {
		return nil, err
	}
	bundle, err := c.admit(ctx, file, KindDecision, opts.Trust)
	if err == nil {
		err = bundle.requireTrust(opts.Trust)
	}
	if err != nil {
		return nil, about(file, err)
	}
	record, report, err := c.checkDecision(ctx, bundle)
	if err == nil {
		err = c.takeDecision(ctx, bundle, record, backend, report)
	}
	if err != nil {
		return nil, about(file, err)
	}
	return report, nil
}

// checkDecision reads a whole decision bundle, and changes nothing.
func (c *Client) checkDecision(ctx context.Context, bundle *opened) (*prov.Record, *Report, error) {
	report := bundle.report()
	record, err := c.readDecision(ctx, bundle, func(record *prov.Record, chunk *prov.Chunk) error {
		if chunk == nil {
			report.DecisionReport = describeDecision(record, bundle.contents.Density)
		} else {
			report.Chunks, report.TotalChunks = report.Chunks+1, chunk.Total
		}
		return nil
	})
	switch {
	case err != nil:
		return nil, nil, err
	case !slices.Contains(bundle.Subjects, attest.NewSubject(veriKeySubject, string(record.Decision.VeriKey))):
		return nil, nil, container.Damaged("it holds another decision than its statement names")
	case report.Density == Strict && report.Chunks < max(report.TotalChunks, 1):
		return nil, nil, container.Damaged("it is strict, and holds %d of %d chunks", report.Chunks, report.TotalChunks)
	}
	return record, report, c.checkRevoked(ctx, record)
}

// readDecision calls visit with the bundle's decision and no chunk, and then with each chunk, verified, in order.
func (c *Client) readDecision(ctx context.Context, bundle *opened, visit func(*prov.Record, *prov.Chunk) error) (record *prov.Record, err error) {
	origin := prov.OriginUntrusted
	if bundle.trusted {
		origin = prov.OriginImported
	}
	var next, total int
	err = c.walk(ctx, bundle, "reading the bundle", func(entry container.Entry) error {
		if record == nil && strings.HasPrefix(entry.Name, decisionsDir) {
			content, err := entry.Bytes(jsonEntryLimit)
			if err != nil {
				return err
			}
			if record, err = decodeDecision(entry.Name, content, origin, bundle.signer()); err != nil {
				return err
			}
			total = record.TotalChunks
			return visit(record, nil)
		}
		if record == nil || !strings.HasPrefix(entry.Name, chunksDir) {
			return unexpected(entry)
		}
		chunk, err := decodeChunk(entry)
		if err != nil {
			return err
		}
		if chunk.Root != record.Decision.ProofRoot || chunk.Index != next || total != 0 && chunk.Total != total {
			return fault.Unverified.Errorf("%w: %s is not chunk %d of the decision", prov.ErrBadChunk, entry.Name, next)
		}
		next, total = next+1, chunk.Total
		return visit(record, chunk)
	})
	if err == nil && record == nil {
		err = container.Damaged("it holds no decision")
	}
	return record, err
}

// takeDecision stores a decision that was checked, with the bundle's chunks, in one transaction.
func (c *Client) takeDecision(ctx context.Context, bundle *opened, record *prov.Record, backend string, report *Report) error {
	now, root := c.root.Now(), record.Decision.ProofRoot
	c.opts.Prov.Limits.Cap(&record.Claim, now)
	return c.importProv(ctx, func(w prov.Writer) error {
		results, err := w.Put(ctx, record)
		if err != nil {
			return err
		}
		result := results[0]
		if result.Outcome == prov.Revoked {
			return refusal(record, result.Revocation)
		}
		report.Outcome, report.Status = result.Outcome, result.Record.Status(now)
		if result.Record.Decision.ProofRoot != root {
			return nil // Imported evidence is never evicted, so none is kept that no decision rests on.
		}
		_, err = c.readDecision(ctx, bundle, func(_ *prov.Record, chunk *prov.Chunk) (err error) {
			if chunk != nil {
				_, err = w.PutChunks(ctx, chunk)
			}
			return err
		})
		if err != nil || backend == "" {
			return err
		}
		return w.SetBackend(ctx, &record.Claim, backend)
	})
}

func refusal(record *prov.Record, revocation *prov.Revocation) error {
	what := fmt.Sprintf("the decision %s", record.Decision.VeriKey)
	if revocation == nil {
		return fault.Unverified.Errorf("%s is %w", what, prov.ErrRevoked).WithHint("`larder prov revocations` says why")
	}
	return revocation.Refusal(what)
}
