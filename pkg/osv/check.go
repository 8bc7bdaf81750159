package osv

import "context"

// Check implements [Checker].
func (c *Client) Check(ctx context.Context, packages []Package, opts CheckOptions) (*Report, error) {
	report, batches := newReport(packages, opts)
	for _, part := range batches {
		part.fail(noDataError(part.ecosystem, "in the cache").WithHint("run `larder osv sync %s`", part.ecosystem))
	}
	return report, ctx.Err()
}
