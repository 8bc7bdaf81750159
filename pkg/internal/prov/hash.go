package prov

import (
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"strings"

	"github.com/gowebpki/jcs"

	"github.com/larder-cli/larder/pkg/fault"
)

const hashPrefix = "sha256:"

// Hash is a SHA-256, written as "sha256:" and 64 lower-case hex digits.
type Hash string

// ParseHash reads a hash in either letter case, with or without its prefix.
func ParseHash(text string) (Hash, error) {
	if hash := Hash(text); hash.valid() {
		return hash, nil
	}
	hash := Hash(hashPrefix + strings.TrimPrefix(strings.ToLower(strings.TrimSpace(text)), hashPrefix))
	if !hash.valid() {
		return "", fault.Invalid.Errorf("%.100q is not a SHA-256 hash", text).
			WithHint("write 64 hex digits, with or without sha256: before them")
	}
	return hash, nil
}

// HashOf returns the hash of data.
func HashOf(data []byte) Hash {
	sum := sha256.Sum256(data)
	return hashFromSum(sum[:])
}

func hashFromSum(sum []byte) Hash { return Hash(hashPrefix + hex.EncodeToString(sum)) }

// Hex returns the digits without the prefix.
func (h Hash) Hex() string { return strings.TrimPrefix(string(h), hashPrefix) }

// UnmarshalText reads what [ParseHash] does.
func (h *Hash) UnmarshalText(text []byte) (err error) {
	*h, err = ParseHash(string(text))
	return err
}

func (h Hash) valid() bool {
	digits, prefixed := strings.CutPrefix(string(h), hashPrefix)
	return prefixed && len(digits) == 2*sha256.Size && strings.Trim(digits, "0123456789abcdef") == ""
}

// sum returns the hash's bytes, of which a malformed hash has too few.
func (h Hash) sum() []byte {
	sum, _ := hex.DecodeString(h.Hex())
	return sum
}

// hashJSON returns the hash of value's RFC 8785 form. value must be made of
// strings, booleans, slices, and structs that declare their keys in order. Go
// writes those in that form already, but for a few escapes.
func hashJSON(value any) Hash {
	var text bytes.Buffer
	encoder := json.NewEncoder(&text)
	encoder.SetEscapeHTML(false)
	_ = encoder.Encode(value) // No such value fails to encode, or to transform.
	canonical := bytes.TrimSuffix(text.Bytes(), []byte("\n"))
	if bytes.Contains(canonical, []byte(`\u`)) {
		canonical, _ = jcs.Transform(canonical)
	}
	return HashOf(canonical)
}
