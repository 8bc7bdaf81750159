package prov

import (
	"slices"
	"strings"
	"time"
)

// KeyParts are all that a VeriKey depends on.
type KeyParts struct {
	Source Hash `json:"source"`
	SBOM   Hash `json:"sbom"`
	// VEX and Signers are sets: order and repetition do not count.
	VEX     []Hash `json:"vex"`
	Policy  Hash   `json:"policy"`
	Signers []Hash `json:"signers"`
	// Window is the start of the time window, as [WindowOf] gives it.
	Window time.Time `json:"window,omitzero"`
}

// VeriKey returns the key under which a decision on these parts is kept.
func (p KeyParts) VeriKey() Hash { return HashOf([]byte(p.Preimage())) }

// Preimage returns the text whose hash is the VeriKey.
func (p KeyParts) Preimage() string {
	return strings.Join([]string{
		"v1", p.Source.Hex(), p.SBOM.Hex(), p.VEXSetHash().Hex(), p.Policy.Hex(), p.SignerSetHash().Hex(),
		p.Window.UTC().Format(time.RFC3339),
	}, "|")
}

// VEXSetHash returns the hash of the set of VEX documents.
func (p KeyParts) VEXSetHash() Hash { return setHash(p.VEX, "empty-vex-set") }

// SignerSetHash returns the hash of the set of signers.
func (p KeyParts) SignerSetHash() Hash { return setHash(p.Signers, "empty-signer-set") }

// WindowOf returns the start of the window of the given length in which at
// lies. Windows count from the start of the year 1, as .NET's ticks do.
func WindowOf(at time.Time, length time.Duration) time.Time { return at.UTC().Truncate(length) }

func setHash(members []Hash, sentinel string) Hash {
	if len(members) == 0 {
		return HashOf([]byte(sentinel))
	}
	digits := make([]string, len(members))
	for i, member := range members {
		digits[i] = member.Hex()
	}
	return HashOf([]byte(strings.Join(sortedSet(digits), "|")))
}

// sortedSet returns the distinct items in order. The result is never nil.
func sortedSet[T ~string](items []T) []T {
	set := append([]T{}, items...)
	slices.Sort(set)
	return slices.Compact(set)
}
