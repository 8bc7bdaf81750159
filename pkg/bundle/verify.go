package bundle

import (
	"context"

	"github.com/larder-cli/larder/pkg/attest"
)

// Verify checks a bundle of either kind, and changes nothing: every checksum
// and proof, the signature, and that the cache has not revoked the signer or the
// decision. If trust holds keys, one of them must have signed.
func (c *Client) Verify(ctx context.Context, file File, trust attest.Keyring) (*Report, error) {
	bundle, err := c.admit(ctx, file, "", trust)
	if err == nil {
		err = bundle.requireTrust(trust)
	}
	if err != nil {
		return nil, about(file, err)
	}
	report := bundle.report()
	if report.Kind == KindCache {
		_, report.CacheReport, err = c.checkCache(ctx, bundle)
	} else {
		_, report, err = c.checkDecision(ctx, bundle)
	}
	if err != nil {
		return nil, about(file, err)
	}
	return report, nil
}
