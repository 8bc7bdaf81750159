package feedindex

import (
	"bytes"
	"compress/flate"
	"errors"
	"hash/crc32"
	"io"
	"sync"
	"time"

	"github.com/larder-cli/larder/pkg/internal/advisory"
	"github.com/larder-cli/larder/pkg/internal/varenc"
)

// Packed is a record as both a zip and an index hold it, so that it passes
// between them without being compressed again.
type Packed struct {
	Deflated []byte
	// Size and Checksum, a CRC-32, are those of the JSON.
	Size     int64
	Checksum uint32
}

var deflaters, inflaters sync.Pool

// Pack compresses a record.
func Pack(raw []byte) Packed {
	var deflated bytes.Buffer
	deflater, ok := deflaters.Get().(*flate.Writer)
	if ok {
		deflater.Reset(&deflated)
	} else {
		deflater, _ = flate.NewWriter(&deflated, flate.BestSpeed) // The level is valid, and the only one that is cheap to reset.
	}
	defer deflaters.Put(deflater)
	_, _ = deflater.Write(raw) // A buffer takes every write.
	_ = deflater.Close()
	return Packed{Deflated: deflated.Bytes(), Size: int64(len(raw)), Checksum: crc32.ChecksumIEEE(raw)}
}

var errChecksum = errors.New("its content does not match its checksum")

// Unpack returns the record's JSON, once it has passed its checksum.
func (p Packed) Unpack() ([]byte, error) {
	if p.Size < 0 || p.Size > advisory.MaxSize {
		return nil, errChecksum
	}
	source := bytes.NewReader(p.Deflated)
	inflater, ok := inflaters.Get().(interface {
		io.Reader
		flate.Resetter
	})
	var reader io.Reader = inflater
	if !ok || inflater.Reset(source, nil) != nil {
		reader = flate.NewReader(source)
	}
	defer inflaters.Put(reader)
	raw := make([]byte, p.Size)
	if _, err := io.ReadFull(reader, raw); err != nil || crc32.ChecksumIEEE(raw) != p.Checksum {
		return nil, errChecksum
	}
	return raw, nil
}

// Ref describes a record in an index.
type Ref struct {
	ID       string
	Modified time.Time
	Sum      advisory.Sum

	offset, deflatedSize, size int64
	checksum, deflatedChecksum uint32
}

func (r *Ref) pack() []byte {
	data := varenc.AppendText(varenc.AppendTime(nil, r.Modified), r.Sum[:])
	for _, number := range []int64{r.offset, r.deflatedSize, r.size, int64(r.checksum), int64(r.deflatedChecksum)} {
		data = varenc.AppendNumber(data, number)
	}
	return data
}

func unpackRef(id, data string) (Ref, error) {
	reader := varenc.NewReader(data)
	ref := Ref{ID: id, Modified: reader.Time()}
	copy(ref.Sum[:], reader.Text())
	ref.offset, ref.deflatedSize, ref.size = reader.Number(), reader.Number(), reader.Number()
	ref.checksum, ref.deflatedChecksum = uint32(reader.Number()), uint32(reader.Number())
	if reader.End() != nil {
		return Ref{}, damaged("the place of a record is malformed")
	}
	return ref, nil
}
