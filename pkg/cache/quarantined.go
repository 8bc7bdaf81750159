package cache

import (
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/fault"
)

// Manual is the reason for a file that a user set aside.
const Manual Reason = "manual"

// Quarantined is a file or a directory that [Root.Quarantine] set aside.
type Quarantined struct {
	// Path is where it lies now, and Original where it belongs.
	Path     string    `json:"path"`
	Original string    `json:"original"`
	Reason   Reason    `json:"reason"`
	At       time.Time `json:"quarantinedAt"`
}

// ParseQuarantined reads a path that [Root.Quarantine] made, and reports false for any other.
func ParseQuarantined(path string) (Quarantined, bool) {
	const suffixParts = 3
	parts := strings.Split(filepath.Base(path), ".")
	if len(parts) <= suffixParts {
		return Quarantined{}, false
	}
	suffix := parts[len(parts)-suffixParts:]
	seconds, timeErr := strconv.ParseUint(suffix[1], 10, 63)
	_, uniqueErr := strconv.ParseUint(suffix[2], 10, 64)
	if timeErr != nil || uniqueErr != nil || !Reason(suffix[0]).known() {
		return Quarantined{}, false
	}
	return Quarantined{
		Path:     path,
		Original: strings.TrimSuffix(path, "."+strings.Join(suffix, ".")),
		Reason:   Reason(suffix[0]),
		At:       quarantineTime(int64(seconds)),
	}, true
}

// quarantineTime also reads the microseconds that other writers of the advisory cache put in a name.
func quarantineTime(stamp int64) time.Time {
	const year9999 = 253_370_764_800
	for stamp > year9999 {
		stamp /= 1000
	}
	return time.Unix(stamp, 0).UTC()
}

func (r Reason) known() bool {
	return r == Corrupt || r == DirConflict || r == Manual || strings.HasPrefix(string(r), "unsupported_v")
}

// PutBack moves the file to its original path, unless something is there.
func (q Quarantined) PutBack() error {
	// A link cannot clobber. Directories, and some file systems, allow none.
	err := os.Link(q.Path, q.Original)
	if err == nil {
		return explain(errors.Join(os.Remove(q.Path), syncDir(filepath.Dir(q.Original))))
	}
	if _, err := os.Lstat(q.Original); !errors.Is(err, fs.ErrNotExist) {
		return q.occupied()
	}
	return explain(Rename(q.Path, q.Original))
}

func (q Quarantined) occupied() error {
	return fault.No.Errorf("%s exists, and restoring overwrites nothing", q.Original).
		WithHint("keep that one and purge this, or first set it aside with `larder cache quarantine add`")
}
