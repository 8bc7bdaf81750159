package cache

import (
	"encoding/hex"
	"strings"

	"github.com/zeebo/blake3"
)

const (
	plainKeyLimit  = 128
	keyPrefixLimit = 64
	keyHashBytes   = 8
)

// NormKey turns any key into a stem for a file name. A key of at most 128
// characters from [A-Za-z0-9._-] stays as it is. Any other is sanitized, cut
// to 64 characters and followed by 16 hex digits of its BLAKE3 hash.
//
// "", "." and ".." stay as they are too, so always add an extension.
func NormKey(key string) string {
	sanitized := strings.Map(func(r rune) rune {
		if r >= 'a' && r <= 'z' || r >= 'A' && r <= 'Z' || r >= '0' && r <= '9' || r == '.' || r == '-' {
			return r
		}
		return '_'
	}, key)
	if sanitized == key && len(key) <= plainKeyLimit {
		return key
	}
	sum := blake3.Sum256([]byte(key))
	return sanitized[:min(len(sanitized), keyPrefixLimit)] + "-" + hex.EncodeToString(sum[:keyHashBytes])
}
