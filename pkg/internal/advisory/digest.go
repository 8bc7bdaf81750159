package advisory

import (
	"crypto/sha256"
	"encoding/hex"
	"slices"
	"time"

	"github.com/tidwall/pretty"
)

// Sum identifies a record's content.
type Sum [sha256.Size]byte

// SumOf hashes a record without the white space between its tokens, so that
// its copies in a zip and in a file of its own agree.
func SumOf(raw []byte) Sum { return sha256.Sum256(pretty.Ugly(raw)) }

func (s Sum) String() string { return hex.EncodeToString(s[:]) }

// Tally sums up a set of records, in whatever order they come.
type Tally struct {
	// Newest is the latest time of modification.
	Newest time.Time
	sums   []Sum
}

// Add counts a record.
func (t *Tally) Add(sum Sum, modified time.Time) {
	t.sums = append(t.sums, sum)
	if modified.After(t.Newest) {
		t.Newest = modified
	}
}

// Count returns the number of records.
func (t *Tally) Count() int { return len(t.sums) }

// Digest returns the hex SHA-256 of the records' sorted sums.
func (t *Tally) Digest() string {
	slices.SortFunc(t.sums, func(a, b Sum) int { return slices.Compare(a[:], b[:]) })
	digest := sha256.New()
	for i := range t.sums {
		digest.Write(t.sums[i][:])
	}
	return hex.EncodeToString(digest.Sum(nil))
}
