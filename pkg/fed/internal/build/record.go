package build

import (
	"encoding/hex"
	"fmt"
	"slices"
	"time"

	"github.com/zeebo/blake3"

	"github.com/larder-cli/larder/pkg/fed/internal/segment"
)

// Settings decide which files a build holds.
type Settings struct {
	MaxFileSize int64 `json:"maxFileSize"`
	NoIgnore    bool  `json:"noIgnore"`
}

// Cohort names the settings. Builds of one cohort can be ranked together.
func (s Settings) Cohort() string {
	sum := blake3.Sum256(fmt.Appendf(nil, "format %d, size %d, all %t", segment.Version, s.MaxFileSize, s.NoIgnore))
	return "c1-" + hex.EncodeToString(sum[:4])
}

// Skipped counts what a build leaves out, apart from what git ignores.
type Skipped struct {
	Binary   int `json:"binary"`
	TooLarge int `json:"tooLarge"`
	// Special are symbolic links, pipes, sockets and devices.
	Special    int `json:"special"`
	Unreadable int `json:"unreadable"`
}

// Record describes one build.
type Record struct {
	// ID is a hash of the settings, the files' paths and content, and the inventory.
	ID       string   `json:"id"`
	Settings Settings `json:"settings"`
	// BuiltAt is when the build became current, and CheckedAt when it last matched the files.
	BuiltAt   time.Time `json:"builtAt"`
	CheckedAt time.Time `json:"checkedAt"`
	Files     int       `json:"files"`
	Packages  int       `json:"packages"`
	Skipped   Skipped   `json:"skipped"`
	// Problem names the first file that could not be read.
	Problem string `json:"problem,omitempty"`
	Parts   []Part `json:"parts"`
	// Inventory names a file, or is empty where there is no lockfile.
	Inventory string `json:"inventory,omitempty"`
}

// Part is a segment, less the files that have changed or gone since it was written.
type Part struct {
	Segment string      `json:"segment"`
	Dropped segment.Set `json:"dropped,omitempty"`
}

// dataFiles names the files that the build consists of.
func (r *Record) dataFiles() []string {
	names := make([]string, 0, len(r.Parts)+1)
	for _, part := range r.Parts {
		names = append(names, part.Segment)
	}
	if r.Inventory != "" {
		names = append(names, r.Inventory)
	}
	return names
}

// valid keeps a record from naming a file outside its store.
func (r *Record) valid() bool {
	return r != nil && r.ID != "" && !slices.ContainsFunc(r.dataFiles(), func(name string) bool { return !isDataFile(name) })
}

func isDataFile(name string) bool {
	const digits = 32
	if len(name) <= digits || name[digits:] != segment.Extension && name[digits:] != inventoryExtension {
		return false
	}
	_, err := hex.DecodeString(name[:digits])
	return err == nil
}
