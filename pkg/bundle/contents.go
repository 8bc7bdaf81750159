package bundle

import (
	"time"

	"github.com/larder-cli/larder/pkg/fault"
)

const areaName = "bundle"

// contents is what a bundle's statement says that its body holds.
type contents struct {
	Kind Kind `json:"kind"`

	Density Density `json:"density,omitempty"`

	CreatedAt time.Time `json:"createdAt,omitzero"`
}

func (c *contents) check() error {
	if c.Kind != KindDecision && c.Kind != KindCache {
		return fault.Invalid.Errorf("it is a %.40q bundle, which this larder does not know", c.Kind).WithHint("upgrade larder")
	}
	return nil
}
