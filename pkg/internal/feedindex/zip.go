package feedindex

import (
	"archive/zip"
	"io"
	"sort"
	"strings"
)

// Zip is the plan of a zip of an index's records. It holds only the zip's own
// headers: the deflated records are read from the index as they are needed.
type Zip struct {
	headers []byte
	parts   []zipPart
	size    int64
}

// zipPart is a stretch of headers and the record that follows it, if any does.
type zipPart struct {
	offset  int64
	headers [2]int
	record  *Ref
}

// PlanZip lays out a flat zip of ID.json files. The same index always gives the same bytes.
func (x *Index) PlanZip() (*Zip, error) {
	const (
		deflateVersion = 20
		utf8Names      = 0x800
		firstDOSDate   = 1<<5 | 1
	)
	refs, err := x.List()
	if err != nil {
		return nil, err
	}
	plan := &zipPlanner{}
	writer := zip.NewWriter(plan)
	asFileName := strings.NewReplacer("/", "_", `\`, "_")
	var blank []byte
	for i := range refs {
		ref := &refs[i]
		member, err := writer.CreateRaw(&zip.FileHeader{
			Name: asFileName.Replace(ref.ID) + ".json", Method: zip.Deflate, ReaderVersion: deflateVersion, CreatorVersion: deflateVersion, Flags: utf8Names,
			ModifiedDate: firstDOSDate, //nolint:staticcheck // CreateRaw does not derive it from Modified.
			CRC32:        ref.checksum, CompressedSize64: uint64(ref.deflatedSize), UncompressedSize64: uint64(ref.size),
		})
		if err != nil {
			return nil, err
		}
		if ref.deflatedSize < 0 || ref.deflatedSize > x.in.size {
			return nil, damaged("a record lies outside the file")
		}
		_ = writer.Flush() // The planner takes every write.
		plan.endPart(ref)
		// The writer must count the record's bytes to place the next header.
		blank = append(blank[:0], make([]byte, ref.deflatedSize)...)
		_, _ = member.Write(blank)
	}
	if err := writer.Close(); err != nil {
		return nil, err
	}
	plan.endPart(nil)
	return &plan.Zip, nil
}

// zipPlanner keeps what a zip writer writes, except the records.
type zipPlanner struct {
	Zip
	skip      int64
	partStart int
}

func (p *zipPlanner) Write(data []byte) (int, error) {
	skipped := min(p.skip, int64(len(data)))
	p.skip -= skipped
	p.headers = append(p.headers, data[skipped:]...)
	return len(data), nil
}

func (p *zipPlanner) endPart(record *Ref) {
	p.parts = append(p.parts, zipPart{offset: p.size, headers: [2]int{p.partStart, len(p.headers)}, record: record})
	if record != nil {
		p.skip = record.deflatedSize
	}
	p.size += int64(len(p.headers)-p.partStart) + p.skip
	p.partStart = len(p.headers)
}

// Reader returns the zip's bytes. index must have the content that the plan was made from.
func (z *Zip) Reader(index *Index) *io.SectionReader {
	return io.NewSectionReader(zipReader{z, index}, 0, z.size)
}

type zipReader struct {
	*Zip
	index *Index
}

func (r zipReader) ReadAt(buffer []byte, offset int64) (n int, err error) {
	first := sort.Search(len(r.parts), func(i int) bool { return r.parts[i].offset > offset }) - 1
	skip := offset - r.parts[first].offset
	take := func(data []byte) {
		skipped := min(skip, int64(len(data)))
		skip -= skipped
		n += copy(buffer[n:], data[skipped:])
	}
	for _, part := range r.parts[first:] {
		if take(r.headers[part.headers[0]:part.headers[1]]); n == len(buffer) || part.record == nil {
			break
		}
		packed, err := r.index.Packed(*part.record)
		if err != nil {
			return n, err
		}
		take(packed.Deflated)
	}
	return n, nil
}
