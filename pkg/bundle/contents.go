package bundle

import (
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"slices"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/container"
)

// contents is what a bundle's statement says that its body holds.
type contents struct {
	Kind Kind `json:"kind"`
	// Density is for a decision bundle, and the rest for a cache bundle.
	Density   Density    `json:"density,omitempty"`
	CreatedAt time.Time  `json:"createdAt,omitzero"`
	Prov      *part      `json:"prov,omitempty"`
	Feeds     []feedPart `json:"feeds,omitempty"`
	Downloads *part      `json:"downloads,omitempty"`
}

// part is one feed, or the downloads, or all that is about decisions.
type part struct {
	// Digest is that of the part's [listing] once the bundle is imported.
	Digest string `json:"digest"`
	// Base, in a delta, is the Digest of the earlier bundle's part.
	Base string `json:"base,omitempty"`
}

type feedPart struct {
	Ecosystem string `json:"ecosystem"`
	part
	// Records counts those of the whole feed, and Carried those in the bundle.
	Records    int       `json:"records"`
	Carried    int       `json:"carried"`
	BadRecords int       `json:"badRecords,omitempty"`
	Source     string    `json:"source"`
	AsOf       time.Time `json:"asOf"`
	CheckedAt  time.Time `json:"checkedAt,omitzero"`
	SyncedAt   time.Time `json:"syncedAt,omitzero"`
	// Unsigned is passed on, so that no export makes a doubtful feed good.
	Unsigned bool `json:"unsigned,omitempty"`
}

// parts returns the parts by the directory that their entries lie in.
func (c *contents) parts() map[string]part {
	parts := map[string]part{}
	if c.Prov != nil {
		parts[provDir] = *c.Prov
	}
	for _, feed := range c.Feeds {
		parts[feedDir(feed.Ecosystem)] = feed.part
	}
	if c.Downloads != nil {
		parts[downloadsDir] = *c.Downloads
	}
	return parts
}

func (c *contents) isDelta() bool {
	for _, part := range c.parts() {
		if part.Base != "" {
			return true
		}
	}
	return false
}

// state names all that a cache holds of the bundle's parts once it has imported it.
func (c *contents) state() string {
	var lines []string
	for dir, part := range c.parts() {
		lines = append(lines, dir+" "+part.Digest+"\n")
	}
	slices.Sort(lines)
	return hexSum([]byte(strings.Join(lines, "")))
}

func (c *contents) check() error {
	if c.Kind != KindDecision && c.Kind != KindCache {
		return fault.Invalid.Errorf("it is a %.40q bundle, which this larder does not know", c.Kind).WithHint("upgrade larder")
	}
	seen := map[string]bool{}
	for _, feed := range c.Feeds {
		name := strings.ToLower(feed.Ecosystem)
		if name == "" || seen[name] || feed.Carried < 0 || feed.Carried > feed.Records {
			return container.Damaged("its statement misdescribes the feed %.40q", feed.Ecosystem)
		}
		seen[name] = true
	}
	for dir, part := range c.parts() {
		// Digests become names of files.
		if !isHexSum(part.Digest) || part.Base != "" && !isHexSum(part.Base) {
			return container.Damaged("its statement has a malformed digest for %s", dir)
		}
	}
	return nil
}

func hexSum(data []byte) string { return fmt.Sprintf("%x", sha256.Sum256(data)) }

func isHexSum(text string) bool {
	sum, err := hex.DecodeString(text)
	return err == nil && len(sum) == sha256.Size && text == strings.ToLower(text)
}
