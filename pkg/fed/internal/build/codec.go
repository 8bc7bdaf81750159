package build

import (
	"encoding/binary"
	"fmt"
	"hash/crc32"
	"io/fs"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fed/internal/segment"
	"github.com/larder-cli/larder/pkg/internal/stored"
)

// encoder writes stamps and inventories: the format's version, varints and
// counted strings, and a CRC-32. JSON would take longer to read than a query takes.
type encoder struct{ data []byte }

func newEncoder() *encoder { return &encoder{binary.AppendVarint(nil, segment.Version)} }

func (e *encoder) numbers(values ...int64) {
	for _, value := range values {
		e.data = binary.AppendVarint(e.data, value)
	}
}

func (e *encoder) texts(values ...string) {
	for _, value := range values {
		e.numbers(int64(len(value)))
		e.data = append(e.data, value...)
	}
}

func (e *encoder) finish() []byte {
	return binary.LittleEndian.AppendUint32(e.data, crc32.ChecksumIEEE(e.data))
}

// decoder reads what an encoder wrote. After a failure it yields zeros.
type decoder struct {
	data []byte
	// shared is data as a string, which all texts are cut from.
	shared string
	failed bool
}

// decodeFile calls item until the file is used up.
func decodeFile(path string, item func(*decoder)) (fs.FileInfo, error) {
	data, info, err := cache.ReadFile(path, maxFileSize)
	if err != nil {
		return info, err
	}
	end := len(data) - crc32.Size
	if end < 0 || crc32.ChecksumIEEE(data[:end]) != binary.LittleEndian.Uint32(data[end:]) {
		return info, fmt.Errorf("%w: a file fails its checksum", segment.ErrDamaged)
	}
	d := &decoder{data: data[:end], shared: string(data[:end])}
	if version := d.number(); version != segment.Version {
		return info, stored.VersionError(version)
	}
	for len(d.data) > 0 && !d.failed {
		item(d)
	}
	if d.failed {
		return info, fmt.Errorf("%w: a file is malformed", segment.ErrDamaged)
	}
	return info, nil
}

func (d *decoder) number() int64 {
	value, n := binary.Varint(d.data)
	if n <= 0 {
		d.failed = true
		return 0
	}
	d.data = d.data[n:]
	return value
}

// count reads a number of things that take at least a byte each.
func (d *decoder) count() int {
	count := d.number()
	if count < 0 || count > int64(len(d.data)) {
		d.failed = true
		return 0
	}
	return int(count)
}

func (d *decoder) text() string {
	length := d.count()
	text := d.shared[len(d.shared)-len(d.data):][:length]
	d.data = d.data[length:]
	return text
}
