package prov

import (
	"cmp"
	"context"
	"errors"
	"log/slog"
	"slices"
	"time"

	"github.com/larder-cli/larder/pkg/inventory"
	"github.com/larder-cli/larder/pkg/osv"
	"github.com/larder-cli/larder/pkg/scan"
)

// inputs are all that a verdict depends on, but for the advisories and the
// time. An evaluation and a replay both scan this form, so they cannot differ.
type inputs struct {
	Artifact     Hash      `json:"artifact,omitempty"`
	Files        []input   `json:"files"`
	Products     []string  `json:"products,omitempty"`
	Reachability Hash      `json:"reachability,omitempty"`
	Policies     []Hash    `json:"policies"`
	VEX          []Hash    `json:"vex"`
	Documents    documents `json:"documents"`
	Signers      []Hash    `json:"signers"`
	// Window is the length of the key's time window.
	Window time.Duration `json:"windowNanoseconds"`
}

type input struct {
	// Path is relative to what was evaluated. It is no part of the key.
	Path    string     `json:"path"`
	Listing listedFile `json:"listing"`
}

func newInputs(request *Request, window time.Duration) (*inputs, *places) {
	in := &inputs{
		Artifact: request.Artifact, Products: sortedSet(request.VEXProducts), Documents: documents{}, Window: window,
		Signers: hashesOf(request.keyring().Fingerprints()),
	}
	at := &places{base: request.Dir, inventory: request.Inventory, documents: map[string]string{}}
	add := func(path string, data []byte) Hash {
		hash := in.Documents.add(data)
		at.documents[string(hash)] = path
		return hash
	}
	for _, policy := range request.Policies {
		in.Policies = append(in.Policies, add(policy.Path, policy.Data))
	}
	for _, document := range request.VEX {
		in.VEX = append(in.VEX, add(document.Path, document.Data))
	}
	if analysis := request.Reachability; analysis != nil {
		in.Reachability = add(analysis.Path, analysis.Data)
	}
	for _, file := range request.Inventory.Files {
		listed := listFile(file)
		for i, policy := range request.Policies {
			if policy.Sources == nil || slices.Contains(policy.Sources, file.Path) {
				listed.Policies = append(listed.Policies, in.Policies[i])
			}
		}
		in.Files = append(in.Files, input{Path: at.relative(file.Path), Listing: listed})
	}
	in.Policies, in.VEX = sortedSet(in.Policies), sortedSet(in.VEX)
	if len(in.Policies) == 1 && all(in.Files, input.governed) {
		for i := range in.Files {
			in.Files[i].Listing.Policies = nil
		}
	}
	return in, at
}

func (i input) governed() bool { return len(i.Listing.Policies) > 0 }

// parts returns the parts of the key of a decision made at the given time.
func (in *inputs) parts(at time.Time) KeyParts {
	files := make([]Hash, len(in.Files))
	for i := range in.Files {
		files[i] = hashJSON(&in.Files[i].Listing)
	}
	sbom := hashJSON(struct {
		Files        []Hash   `json:"files"`
		Products     []string `json:"products,omitempty"`
		Reachability Hash     `json:"reachability,omitempty"`
	}{sortedSet(files), in.Products, in.Reachability})

	policy := setHash(in.Policies, defaultPolicy)
	if len(in.Policies) == 1 {
		policy = in.Policies[0]
	}
	return KeyParts{
		Source: cmp.Or(in.Artifact, setHash(files, "")), SBOM: sbom, VEX: in.VEX, Policy: policy, Signers: in.Signers, Window: WindowOf(at, in.Window),
	}
}

// defaultPolicy names the rule that any finding fails.
const defaultPolicy = "default-policy"

func (in *inputs) ruleIDs() []string {
	if len(in.Policies) == 0 {
		return []string{defaultPolicy}
	}
	ids := make([]string, len(in.Policies))
	for i, policy := range in.Policies {
		ids[i] = "policy@" + string(policy)
	}
	return ids
}

// ecosystems returns those whose advisories the verdict depends on, without their releases.
func (in *inputs) ecosystems() []string {
	var names []string
	for i := range in.Files {
		last := ""
		for j := range in.Files[i].Listing.Packages {
			if p := &in.Files[i].Listing.Packages[j]; !p.Skipped && p.Ecosystem != last {
				last = p.Ecosystem
				names = append(names, feedOf(last))
			}
		}
	}
	return sortedSet(names)
}

// scan names files by their paths, and documents by their hashes.
func (in *inputs) scan(ctx context.Context, checker osv.Checker, check osv.CheckOptions, now time.Time, log *slog.Logger) (*scan.Report, error) {
	opts := scan.Options{CheckOptions: check, VEXProducts: in.Products, Now: now, Logger: log}
	var errs []error
	for _, hash := range in.VEX {
		document, err := scan.ParseVEX(string(hash), []byte(in.Documents[hash]))
		opts.VEX, errs = append(opts.VEX, document), append(errs, err)
	}
	if hash := in.Reachability; hash != "" {
		analysis, err := scan.ParseReachability(string(hash), []byte(in.Documents[hash]))
		opts.Reachability, errs = analysis, append(errs, err)
	}
	addPolicy := func(hash Hash, sources ...string) {
		policy, err := scan.ParsePolicy(string(hash), []byte(in.Documents[hash]))
		if errs = append(errs, err); err == nil {
			policy.Sources = sources
			opts.Policies = append(opts.Policies, policy)
		}
	}
	if len(in.Policies) == 1 && !slices.ContainsFunc(in.Files, input.governed) {
		addPolicy(in.Policies[0])
	}
	inv := &inventory.Inventory{}
	for i := range in.Files {
		file := &in.Files[i]
		inv.Files = append(inv.Files, file.Listing.file(file.Path))
		for _, hash := range file.Listing.Policies {
			addPolicy(hash, file.Path)
		}
	}
	if err := errors.Join(errs...); err != nil {
		return nil, err
	}
	return scan.Run(ctx, inv, checker, opts)
}
