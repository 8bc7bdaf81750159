// Package container is the file format of a bundle, whatever it carries:
//
//	larder-bundle 1 sha256:<hex>   the format version, and a checksum of it and the next line
//	{"payloadType":...}            a DSSE envelope, whose statement gives the body's SHA-256
//	<body>                         a tar stream, compressed with Zstandard
//
// The envelope comes first, so that a reader decides whether to trust a bundle
// before it expands any of it. Every byte of the file is under a checksum.
// docs/bundle-format.md is the full description.
package container

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"

	"github.com/larder-cli/larder/pkg/fault"
)

const (
	magic         = "larder-bundle "
	formatVersion = 1
	checksumMark  = " sha256:"
	predicateType = "https://github.com/larder-cli/larder/bundle/v1"
	bodySubject   = "body"

	envelopeLimit = 1 << 20
	nameLimit     = 512
	// windowSize is the most history that decompression keeps in memory.
	windowSize = 8 << 20
)

// predicate is what a bundle's statement says, beside the body's digest.
type predicate[C any] struct {
	// SignerKey lets a reader tell damage from a stranger's signature. It confers no trust.
	SignerKey    []byte `json:"signerKey,omitempty"`
	BodySize     int64  `json:"bodySize"`
	ExpandedSize int64  `json:"expandedSize"`
	Contents     C      `json:"contents"`
}

func firstLine(version string, envelopeLine []byte) string {
	sum := sha256.Sum256(slices.Concat([]byte(magic+version+"\n"), envelopeLine))
	return magic + version + checksumMark + hex.EncodeToString(sum[:]) + "\n"
}

// Damaged returns the error for a bundle that is not what its own header says.
func Damaged(format string, args ...any) error {
	return fault.Unverified.Errorf("the bundle is damaged or was altered: %w", fmt.Errorf(format, args...)).
		WithHint("copy it again, or export it again")
}

// byteCount is a writer that only counts.
type byteCount int64

func (n *byteCount) Write(p []byte) (int, error) {
	*n += byteCount(len(p))
	return len(p), nil
}
