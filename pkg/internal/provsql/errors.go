package provsql

import (
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/prov"
)

// UnknownKey is the error for a key that a store has nothing under.
func UnknownKey(key prov.Hash) error {
	return fault.No.Errorf("the decision %s is %w", key, prov.ErrUnknown).WithHint("`larder prov list` shows the decisions in this cache")
}

// UnknownRoot is the error for evidence that a store has never seen.
func UnknownRoot(root prov.Hash) error {
	return fault.No.Errorf("the proof root %s is %w", root, prov.ErrUnknown)
}

// MissingChunk is the error for a chunk that a store does not hold.
func MissingChunk(root prov.Hash, index int) error {
	return fault.Incomplete.Errorf("%w: chunk %d of %s", prov.ErrNoChunk, index, root)
}
