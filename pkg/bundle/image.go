package bundle

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"slices"

	"github.com/larder-cli/larder/pkg/attest"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/oci"
	"github.com/larder-cli/larder/pkg/internal/prov"
)

// Image is an image in an OCI registry.
type Image struct {
	// Name starts with the registry, and may end with a tag or a digest.
	Name string
	// DockerConfig is the path of the config.json that has Docker's credentials. It need not exist.
	DockerConfig string
	// PlainHTTP does without TLS. A registry on loopback is asked which it speaks.
	PlainHTTP bool
}

// Attachment is a decision bundle among an image's referrers.
type Attachment struct {
	// Image names the image by its digest. Referrer is the digest of the manifest that holds the bundle.
	Image    string `json:"image"`
	Referrer string `json:"referrer"`
	*Report
}

func (c *Client) resolve(ctx context.Context, image Image) (*oci.Image, error) {
	return oci.Resolve(ctx, image.Name, oci.Options{Fetcher: c.opts.Fetcher, DockerConfig: image.DockerConfig, PlainHTTP: image.PlainHTTP})
}

func pinnedName(image *oci.Image) string { return image.Repository() + "@" + image.Digest() }

// Attach pushes the decision under key as a referrer of an image. A signature
// must tie the two together: that of opts.Key, or the decision's own if it was
// made about the image's digest.
func (c *Client) Attach(ctx context.Context, key prov.Hash, image Image, opts DecisionOptions) (*Attachment, error) {
	record, err := c.exportable(ctx, key, opts)
	if err != nil {
		return nil, err
	}
	const hint = "pass --key FILE; `larder prov keygen NAME` makes one"
	if opts.Key == nil && record.Signature == nil {
		return nil, fault.Invalid.Errorf("the decision is not signed, and there is no key to sign with").WithHint(hint)
	}
	target, err := c.resolve(ctx, image)
	if err != nil {
		return nil, err
	}
	if string(record.Source) != target.Digest() {
		if opts.Key == nil {
			return nil, fault.Invalid.Errorf("the decision's signature is not about %s, and there is no key to sign with", pinnedName(target)).WithHint(hint)
		}
		c.log.Info("the decision was not made with this image as its --artifact; your signature is what ties them together")
	}
	var file bytes.Buffer
	report, err := c.writeDecision(ctx, &file, record, opts, attest.NewSubject(target.Repository(), target.Digest()))
	if err != nil {
		return nil, err
	}
	if file.Len() > oci.FileLimit {
		return nil, fault.Invalid.Errorf("the bundle takes %d bytes, over the limit of %d for a referrer", file.Len(), oci.FileLimit).
			WithHint("attach it with a lower --density")
	}
	referrer, err := target.Attach(ctx, file.Bytes(), record.Decision.CreatedAt)
	if err != nil {
		return nil, err
	}
	return &Attachment{Image: pinnedName(target), Referrer: referrer, Report: report}, nil
}

// ImportImage imports the decisions that are attached to an image, each as
// [Client.ImportDecision] does, the oldest first. Anyone who may push can attach
// one, so those that fail verification are only warned of, unless all do.
// After an error, the result still lists those that were imported.
func (c *Client) ImportImage(ctx context.Context, image Image, opts ImportOptions) ([]Attachment, error) {
	backend, err := normalBackend(opts.Backend)
	if err != nil {
		return nil, err
	}
	target, err := c.resolve(ctx, image)
	if err != nil {
		return nil, err
	}
	referrers, err := target.Referrers(ctx)
	if err != nil {
		return nil, err
	}
	if len(referrers) == 0 {
		return nil, fault.No.Errorf("no decision is attached to %s", pinnedName(target)).WithHint("`larder prov attach KEY IMAGE` attaches one")
	}
	var imported []Attachment
	var refusals []error
	for _, referrer := range referrers {
		report, err := c.importReferrer(ctx, target, referrer, opts.Trust, backend)
		switch fault.KindOf(err) {
		case fault.None:
			imported = append(imported, Attachment{Image: pinnedName(target), Referrer: referrer.Digest(), Report: report})
		case fault.Unverified, fault.Invalid:
			refusals = append(refusals, fault.Unverified.Errorf("the referrer %s: %w", referrer.Digest(), err))
		default:
			return imported, err
		}
	}
	if len(imported) == 0 {
		return nil, errors.Join(refusals...)
	}
	for _, refused := range refusals {
		c.log.Warn(fmt.Sprintf("left out %v", refused))
	}
	return imported, nil
}

func (c *Client) importReferrer(ctx context.Context, image *oci.Image, referrer oci.Referrer, trust attest.Keyring, backend string) (*Report, error) {
	content, err := referrer.Pull(ctx)
	if err != nil {
		return nil, err
	}
	bundle, err := c.admit(ctx, FileOf(referrer.Digest(), content), KindDecision, trust)
	if err != nil {
		return nil, err
	}
	digest := attest.NewSubject("", image.Digest()).Digest
	if !slices.ContainsFunc(bundle.Subjects, func(subject attest.Subject) bool { return subject.Digest == digest }) {
		return nil, fault.Unverified.Errorf("it was not made for this image")
	}
	if bundle.Signer != nil {
		if err := bundle.requireTrust(trust); err != nil {
			return nil, err
		}
	}
	record, report, err := c.checkDecision(ctx, bundle)
	if err != nil {
		return nil, err
	}
	if len(trust) > 0 && !bundle.trusted {
		if record, err = record.Verified(trust); err != nil {
			return nil, err
		}
		if string(record.Source) != image.Digest() {
			return nil, fault.Unverified.Errorf("its signature is about another artifact, %s", record.Source)
		}
		record.Origin = prov.OriginImported
		report.Signer, report.Trusted = record.Vouchers[0], true
		report.Decision, report.Verdict = record.Decision, record.Verdict
	}
	return report, c.takeDecision(ctx, bundle, record, backend, report)
}
