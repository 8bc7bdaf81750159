package querycache

import (
	"os"
	"strings"
	"syscall"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
)

// A hit cannot afford to rewrite the file for the sake of lastUsedAt. It
// appends "KEY STORED USED" to a journal, which the next writer folds in. A
// line counts only while the entry's lastUsedAt is still STORED, so a stale,
// torn or lost line costs no more than a place in the order of eviction.
const (
	journalName = "queryCache.used"
	// maxJournalSize is where a hit folds the journal in itself.
	maxJournalSize = 32 << 10
)

type use struct{ key, stored string }

type journal struct {
	latest map[use]string
	size   int
}

func (c Cache) readJournal() journal {
	data, _, _ := cache.ReadFile(c.journalPath(), 64*maxJournalSize) // Without it, the stored times stand.
	j := journal{latest: map[use]string{}, size: len(data)}
	for line := range strings.Lines(string(data)) {
		key, rest, _ := strings.Cut(line, " ")
		stored, used, _ := strings.Cut(rest, " ")
		if used, whole := strings.CutSuffix(used, "\n"); whole && len(used) == len(timeLayout) {
			j.latest[use{key, stored}] = used
		}
	}
	return j
}

func (j journal) lastUsed(e *entry) string {
	used := j.latest[use{e.key, e.lastUsedAt}]
	if used > e.lastUsedAt {
		if _, err := time.Parse(timeLayout, used); err == nil {
			return used
		}
	}
	return e.lastUsedAt
}

// noteUse does nothing in a read-only cache.
func (c Cache) noteUse(e *entry, now string) {
	file, err := os.OpenFile(c.journalPath(), os.O_WRONLY|os.O_APPEND|os.O_CREATE|syscall.O_NONBLOCK, 0o666)
	if err == nil {
		_, _ = file.WriteString(e.key + " " + e.lastUsedAt + " " + now + "\n")
		_ = file.Close()
	}
}
