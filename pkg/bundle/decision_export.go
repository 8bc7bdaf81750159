package bundle

import (
	"context"
	"errors"
	"io"
	"slices"

	"github.com/larder-cli/larder/pkg/attest"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/container"
	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/provdb"
)

// Density says how much of its evidence goes with a decision.
type Density string

// The densities.
const (
	// Lite is the decision and its proof root alone.
	Lite Density = "lite"
	// Standard adds the first chunks, until they take 192 KiB.
	Standard Density = "standard"
	// Strict adds every chunk.
	Strict Density = "strict"
)

const (
	standardEvidence = 3 * prov.DefaultChunkSize
	veriKeySubject   = "veriKey"
)

// Densities returns the densities, the smallest first.
func Densities() []Density { return []Density{Lite, Standard, Strict} }

// DecisionOptions say how to export a decision.
type DecisionOptions struct {
	Density Density
	// Key signs the bundle, unless it is nil.
	Key *attest.PrivateKey
}

// ExportDecision writes the decision under key, whatever its age. It refuses a revoked one.
func (c *Client) ExportDecision(ctx context.Context, out io.Writer, key prov.Hash, opts DecisionOptions) (*Report, error) {
	record, err := c.exportable(ctx, key, opts)
	if err != nil {
		return nil, err
	}
	return c.writeDecision(ctx, out, record, opts)
}

func (c *Client) exportable(ctx context.Context, key prov.Hash, opts DecisionOptions) (*prov.Record, error) {
	if !slices.Contains(Densities(), opts.Density) {
		return nil, fault.Invalid.Errorf("%.40q is no density", opts.Density).WithHint("use lite, standard or strict")
	}
	var record *prov.Record
	err := c.withStore(ctx, provdb.Open, func(store prov.Store) (err error) {
		record, err = store.Get(ctx, key)
		return err
	})
	if errors.Is(err, prov.ErrUnknown) {
		return nil, fault.No.Wrap(err).WithHint("`larder prov list` shows the decisions that are held")
	}
	if err != nil {
		return nil, err
	}
	if err := c.checkRevoked(ctx, record); err != nil {
		return nil, err
	}
	if record.Origin == prov.OriginUntrusted {
		c.log.Warn("the decision is an untrusted record here, and stays one wherever it is imported")
	}
	return record, c.checkSigner(ctx, fingerprintOf(opts.Key))
}

// checkRevoked fails if a revocation covers the record, which need not be stored.
func (c *Client) checkRevoked(ctx context.Context, record *prov.Record) error {
	revocation, err := c.covering(ctx, record)
	if revocation != nil || record.RevokedBy != "" {
		return refusal(record, revocation)
	}
	return err
}

func fingerprintOf(key *attest.PrivateKey) prov.Hash {
	if key == nil {
		return ""
	}
	return prov.Hash(key.Fingerprint())
}

func (c *Client) writeDecision(ctx context.Context, out io.Writer, record *prov.Record, opts DecisionOptions, subjects ...attest.Subject) (*Report, error) {
	w, err := container.NewWriter("")
	if err != nil {
		return nil, err
	}
	defer w.Close()
	name, content, err := encodeDecision(record)
	if err == nil {
		err = w.AddBytes(name, content)
	}
	if err != nil {
		return nil, err
	}
	described := describeDecision(record, opts.Density)
	if opts.Density != Lite {
		if err := c.addEvidence(ctx, w, &record.Claim, described); err != nil {
			return nil, err
		}
	}
	subjects = append([]attest.Subject{attest.NewSubject(veriKeySubject, string(record.Decision.VeriKey))}, subjects...)
	size, err := container.Seal(w, out, opts.Key, contents{Kind: KindDecision, Density: opts.Density}, subjects...)
	if err != nil {
		return nil, err
	}
	return &Report{Kind: KindDecision, Size: size, Signer: fingerprintOf(opts.Key), Trusted: opts.Key != nil, DecisionReport: described}, nil
}

func describeDecision(record *prov.Record, density Density) *DecisionReport {
	return &DecisionReport{Density: density, Decision: record.Decision, Verdict: record.Verdict, TotalChunks: record.TotalChunks}
}

// addEvidence adds chunks from the first on, and counts them in described.
func (c *Client) addEvidence(ctx context.Context, w *container.Writer, claim *prov.Claim, described *DecisionReport) error {
	return c.withStore(ctx, provdb.Open, func(store prov.Store) error {
		size := 0
		for chunk, err := range prov.New(store, c.opts.Prov).Chunks(ctx, claim) {
			if errors.Is(err, prov.ErrNoChunk) {
				return fault.Incomplete.Wrap(err).WithHint("--density lite needs no evidence")
			}
			if err == nil {
				err = addChunk(w, chunk)
			}
			if err != nil {
				return err
			}
			described.Chunks, described.TotalChunks = described.Chunks+1, chunk.Total
			if size += len(chunk.Data); described.Density == Standard && size >= standardEvidence {
				break
			}
		}
		return nil
	})
}
