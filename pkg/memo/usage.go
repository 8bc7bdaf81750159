package memo

import (
	"bytes"
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io/fs"
	"os"
	"slices"
	"syscall"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
)

// The usage file is a run of records: a tag that holds the version, three
// counts and a CRC-32. A run appends one, which takes no lock and no sync.
const (
	usageFile       = "usage.log"
	usageTag        = "lmu1"
	usageRecordSize = len(usageTag) + 3*8 + 4
	// usageFoldSize is the size at which the records are summed into one.
	usageFoldSize = 256 << 10
	maxUsageSize  = 1 << 30
)

type usage struct {
	Hits, Misses int64
	Saved        time.Duration
}

func (u usage) record() []byte {
	record := []byte(usageTag)
	for _, number := range []int64{u.Hits, u.Misses, int64(u.Saved)} {
		record = binary.LittleEndian.AppendUint64(record, uint64(number))
	}
	return binary.LittleEndian.AppendUint32(record, crc32.ChecksumIEEE(record))
}

func (c *Client) usagePath() string { return c.root.Path(areaName, usageFile) }

// count adds to the totals. They are statistics, so a failure is not worth a warning.
func (c *Client) count(added usage) {
	file, err := os.OpenFile(c.usagePath(), os.O_WRONLY|os.O_APPEND|os.O_CREATE|syscall.O_NONBLOCK, 0o666)
	if err != nil {
		return
	}
	_, _ = file.Write(added.record())
	info, err := file.Stat()
	_ = file.Close()
	if err == nil && info.Size() >= usageFoldSize {
		c.foldUsage()
	}
}

// foldUsage may miss a run that ends at that very moment.
func (c *Client) foldUsage() {
	lock, err := c.root.TryLock(c.usagePath())
	if err != nil {
		return
	}
	defer lock.Unlock()
	if total, err := c.readUsage(); err == nil {
		_ = c.root.WriteFile(c.usagePath(), total.record())
	}
}

// readUsage starts the totals anew after damage.
func (c *Client) readUsage() (usage, error) {
	total, info, err := loadUsage(c.usagePath())
	switch {
	case errors.Is(err, fs.ErrNotExist):
	case err != nil && info == nil:
		return usage{}, err
	case err != nil:
		c.setAside(c.usagePath(), info, err)
	}
	return total, nil
}

func loadUsage(path string) (usage, fs.FileInfo, error) {
	data, info, err := cache.ReadFile(path, maxUsageSize)
	if err != nil {
		return usage{}, info, err
	}
	var total usage
	for record := range slices.Chunk(data, usageRecordSize) {
		if len(record) < usageRecordSize {
			return usage{}, info, errors.New("its last record is cut short")
		}
		number := func(i int) int64 { return int64(binary.LittleEndian.Uint64(record[len(usageTag)+8*i:])) }
		one := usage{Hits: number(0), Misses: number(1), Saved: time.Duration(number(2))}
		if !bytes.Equal(one.record(), record) {
			return usage{}, info, errors.New("a record does not match its checksum")
		}
		total = usage{Hits: total.Hits + one.Hits, Misses: total.Misses + one.Misses, Saved: total.Saved + one.Saved}
	}
	return total, info, nil
}
