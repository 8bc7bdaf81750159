package bundle

import (
	"bytes"
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"time"

	"github.com/larder-cli/larder/pkg/attest"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/container"
	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/progress"
)

// File is a bundle to read. An *os.File is given as [io.NewSectionReader] of its size.
type File struct {
	// Name is what messages call it.
	Name    string
	Content *io.SectionReader
}

// FileOf returns a bundle that is in memory.
func FileOf(name string, content []byte) File {
	return File{Name: name, Content: io.NewSectionReader(bytes.NewReader(content), 0, int64(len(content)))}
}

func fileOnDisk(file *os.File, size int64) File {
	return File{Name: file.Name(), Content: io.NewSectionReader(file, 0, size)}
}

// opened is a bundle whose header is intact, and whose signature, if it has one, holds.
type opened struct {
	*container.Reader
	file     File
	contents contents
	// trusted says that one of the caller's keys signed it.
	trusted bool
}

func (c *Client) open(file File) (*opened, error) { return openWithin(file, c.opts.MaxSize) }

func openWithin(file File, limit int64) (*opened, error) {
	reader, stated, err := container.Open[contents](file.Content, limit)
	if err == nil {
		err = stated.check()
	}
	if err != nil {
		return nil, err
	}
	return &opened{Reader: reader, file: file, contents: stated}, nil
}

// admit opens a bundle of the given kind, or of any, and checks all that can be
// checked without expanding it. It leaves it to the caller what to do without trust.
func (c *Client) admit(ctx context.Context, file File, kind Kind, trust attest.Keyring) (*opened, error) {
	bundle, err := c.open(file)
	if err != nil {
		return nil, err
	}
	if err := bundle.requireKind(kind); err != nil {
		return nil, err
	}
	_, err = trust.Verify(bundle.Envelope)
	if bundle.trusted = err == nil && bundle.Signer != nil; err != nil && !errors.Is(err, attest.ErrUntrusted) {
		return nil, err
	}
	if err := c.checkSigner(ctx, bundle.signer()); err != nil {
		return nil, err
	}
	return bundle, bundle.Check(ctx)
}

// checkSigner fails if the key with this fingerprint is revoked.
func (c *Client) checkSigner(ctx context.Context, signer prov.Hash) error {
	if signer == "" {
		return nil
	}
	// Only a standing revocation covers a decision that is yet to be made.
	probe := &prov.Record{Vouchers: []prov.Hash{signer}}
	probe.Decision.CreatedAt = time.Date(9999, time.January, 1, 0, 0, 0, 0, time.UTC)
	revocation, err := c.covering(ctx, probe)
	if revocation != nil {
		return revocation.Refusal("the signing key")
	}
	return err
}

func (b *opened) signer() prov.Hash {
	if b.Signer == nil {
		return ""
	}
	return prov.Hash(b.Signer.Fingerprint())
}

// distrust says why a bundle is not trusted.
func (b *opened) distrust() *fault.Error {
	if b.Signer == nil {
		return fault.Unverified.Errorf("%w: it has no signature", attest.ErrUntrusted)
	}
	return fault.Unverified.Errorf("%w: its signer is %s", attest.ErrUntrusted, b.signer())
}

func (b *opened) requireKind(kind Kind) error {
	if held := b.contents.Kind; kind != "" && held != kind {
		return fault.Invalid.Errorf("it is a %s bundle, not a %s bundle", held, kind).
			WithHint("the prov commands carry decision bundles, and the cache commands cache bundles")
	}
	return nil
}

// requireTrust fails where keys were given and none of them signed.
func (b *opened) requireTrust(trust attest.Keyring) error {
	if len(trust) > 0 && !b.trusted {
		return b.distrust().WithHint("pass the signer's public key as --trust, or have it exported with --sign")
	}
	return nil
}

func (b *opened) report() *Report {
	return &Report{Kind: b.contents.Kind, Size: b.file.Content.Size(), Signer: b.signer(), Trusted: b.trusted, CreatedAt: b.contents.CreatedAt}
}

// walk visits a bundle's entries, and shows how far it has come.
func (c *Client) walk(ctx context.Context, bundle *opened, label string, visit func(container.Entry) error) error {
	task := c.opts.Progress.Start(label, progress.Bytes)
	defer task.Finish()
	return bundle.Walk(ctx, task, visit)
}

// about names the file that an error is about.
func about(file File, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", file.Name, err)
}
