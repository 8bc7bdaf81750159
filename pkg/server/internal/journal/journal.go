// Package journal keeps items on the local disk until they are safe elsewhere.
//
// Items that arrive together share a segment: a file that is written once,
// atomically, and removed when all of them are done. Its first line is
//
//	larder-journal VERSION OWNER COUNT
//
// and each item follows on a line of its own, after its CRC-32 in hex and a space.
package journal

import (
	"bytes"
	"crypto/rand"
	"errors"
	"fmt"
	"hash/crc32"
	"io/fs"
	"os"
	"path/filepath"
	"strings"
	"sync/atomic"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/server/internal/batch"
)

const (
	version      = 1
	headerFormat = "larder-journal %d %s %d\n"
	suffix       = ".journal"
	// A segment holds itemsPerSegment request bodies at most, which largestSegment has room for.
	itemsPerSegment = 64
	largestSegment  = 1 << 30
)

// ErrNewer marks a segment that a later release wrote.
var ErrNewer = errors.New("the journal is from a newer larder")

// Journal is a directory of segments. Processes may share one.
type Journal struct {
	root    *cache.Root
	dir     string
	owner   string
	appends *batch.Group[*Receipt]
}

// New returns the journal in dir. owner is one word that names where the items are bound.
func New(root *cache.Root, dir, owner string) *Journal {
	j := &Journal{root: root, dir: dir, owner: owner}
	j.appends = batch.New(itemsPerSegment, j.write)
	return j
}

// Receipt stands for an item on disk.
type Receipt struct {
	item []byte
	path string
	// open counts the segment's items that are not done.
	open *atomic.Int64
}

// Append returns once item, which holds no newline, is durable.
func (j *Journal) Append(item []byte) (*Receipt, error) {
	receipt := &Receipt{item: item}
	if err := j.appends.Do(receipt); err != nil {
		return nil, err
	}
	return receipt, nil
}

// Done says, once, that the item is safe elsewhere.
func (r *Receipt) Done() {
	if r.open.Add(-1) == 0 {
		_ = os.Remove(r.path) // A segment that stays is drained once more, which changes nothing.
	}
}

func (j *Journal) write(receipts []*Receipt) error {
	path := filepath.Join(j.dir, fmt.Sprintf("%020d-%s%s", j.root.Now().UnixNano(), rand.Text()[:8], suffix))
	data := fmt.Appendf(nil, headerFormat, version, j.owner, len(receipts))
	open := new(atomic.Int64)
	open.Store(int64(len(receipts)))
	for _, receipt := range receipts {
		receipt.path, receipt.open = path, open
		data = appendLine(data, receipt.item)
	}
	return j.root.WriteFile(path, data)
}

func appendLine(data, item []byte) []byte {
	return fmt.Appendf(data, "%08x %s\n", crc32.ChecksumIEEE(item), item)
}

// Segments returns the paths of the segments in dir, the oldest first.
func Segments(dir string) ([]string, error) {
	files, err := os.ReadDir(dir)
	if errors.Is(err, fs.ErrNotExist) {
		return nil, nil
	}
	var paths []string
	for _, file := range files {
		if strings.HasSuffix(file.Name(), suffix) {
			paths = append(paths, filepath.Join(dir, file.Name()))
		}
	}
	return paths, err
}

// Segment is what could be read of a file.
type Segment struct {
	// Owner is empty if the header is damaged.
	Owner string
	Items [][]byte
}

// Read returns a segment's sound items, also with [cache.ErrMalformed].
func Read(path string) (segment Segment, err error) {
	data, _, err := cache.ReadFile(path, largestSegment)
	if err != nil {
		return segment, err
	}
	var written, count int
	_, headerErr := fmt.Sscanf(string(data[:min(len(data), 256)]), headerFormat, &written, &segment.Owner, &count)
	if written > version {
		return segment, fault.Incomplete.Errorf("%w: %s has version %d", ErrNewer, path, written).WithHint("upgrade larder")
	}
	for line := range bytes.Lines(data) {
		_, item, _ := bytes.Cut(bytes.TrimSuffix(line, []byte("\n")), []byte(" "))
		if bytes.Equal(line, appendLine(nil, item)) {
			segment.Items = append(segment.Items, item)
		}
	}
	if headerErr != nil || written != version {
		return Segment{Items: segment.Items}, fmt.Errorf("%w: its first line is damaged", cache.ErrMalformed)
	}
	if len(segment.Items) != count {
		return segment, fmt.Errorf("%w: %d of its %d items are sound", cache.ErrMalformed, len(segment.Items), count)
	}
	return segment, nil
}

// Drain hands every segment's items to save, and removes it. Of a damaged
// segment it saves what is sound, and quarantines the file. Another owner's stay.
func (j *Journal) Drain(save func(items [][]byte) error) (saved int, err error) {
	paths, err := Segments(j.dir)
	if err != nil {
		return 0, err
	}
	for _, path := range paths {
		segment, damage := Read(path)
		switch {
		case errors.Is(damage, fs.ErrNotExist): // Its writer is alive, and is done with it.
			continue
		case damage != nil && !errors.Is(damage, cache.ErrMalformed):
			return saved, damage
		case segment.Owner != "" && segment.Owner != j.owner:
			j.root.Logger().Warn("a journal holds writes for another database; start a server on that one to commit them", "path", path)
			continue
		}
		if err := save(segment.Items); err != nil {
			return saved, fmt.Errorf("drain %s: %w", path, err)
		}
		saved += len(segment.Items)
		if damage != nil {
			j.root.Quarantine(path, nil, cache.Corrupt, damage)
		} else {
			_ = os.Remove(path) // As in Done.
		}
	}
	return saved, nil
}
