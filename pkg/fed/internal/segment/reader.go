package segment

import (
	"errors"
	"hash/crc32"
	"io"
	"slices"

	"github.com/klauspost/compress/s2"
	"github.com/zeebo/blake3"

	"github.com/larder-cli/larder/pkg/internal/stored"
)

// Reader reads one segment after another, reusing its memory. It is for one goroutine.
type Reader struct {
	source io.ReaderAt
	size   int64
	count  int
	// tables and pages are the two parts of directory.
	directory, tables, pages []byte

	table      []File
	tableIndex int
	block      []byte
	text       []byte
}

// Reset turns to the segment of this size in source.
func (r *Reader) Reset(source io.ReaderAt, size int64) error {
	r.source, r.size, r.tableIndex = source, size, -1
	if size < trailerSize {
		return damaged("it is cut short")
	}
	// One read brings the whole directory of a small segment.
	if err := r.readTail(min(size, pageSize)); err != nil {
		return err
	}
	trailer := r.directory[len(r.directory)-trailerSize:]
	if string(trailer[12:16]) != magic {
		return damaged("its trailer is missing")
	}
	if version := le.Uint32(trailer[16:]); version != Version {
		return stored.VersionError(version)
	}
	count, pages, crc := int64(le.Uint32(trailer)), int64(le.Uint32(trailer[4:])), le.Uint32(trailer[8:])
	tablesSize := (count + filesPerTable - 1) / filesPerTable * extentSize
	length := tablesSize + pages*pageEntrySize + trailerSize
	if length > size || count > MaxFiles {
		return damaged("its trailer is wrong")
	}
	if length > int64(len(r.directory)) {
		if err := r.readTail(length); err != nil {
			return err
		}
	}
	tail := r.directory[int64(len(r.directory))-length:]
	if crc32.ChecksumIEEE(tail[:length-12]) != crc {
		return damaged("its directory fails the checksum")
	}
	r.count, r.tables, r.pages = int(count), tail[:tablesSize], tail[tablesSize:length-trailerSize]
	return nil
}

// Len returns the number of files.
func (r *Reader) Len() int { return r.count }

// File describes the file with a number below [Reader.Len]. Rising numbers are cheapest.
func (r *Reader) File(number int) (File, error) {
	if index := number / filesPerTable; index != r.tableIndex {
		if err := r.loadTable(index); err != nil {
			return File{}, err
		}
	}
	return r.table[number%filesPerTable], nil
}

func (r *Reader) loadTable(index int) error {
	const fixed = extentSize + 4 + len(Hash{}) + 4
	data, err := r.read(readExtent(r.tables[index*extentSize:]))
	if err != nil {
		return err
	}
	r.table, r.tableIndex = r.table[:0], -1
	paths := string(data)
	for at := 0; at+fixed <= len(data); {
		row := data[at:]
		length := int64(le.Uint32(row[fixed-4:]))
		if length > int64(len(row)-fixed) {
			break
		}
		at += fixed + int(length)
		r.table = append(r.table, File{
			text: readExtent(row), Size: int(le.Uint32(row[extentSize:])),
			Hash: Hash(row[extentSize+4:]), Path: paths[at-int(length) : at],
		})
	}
	if len(r.table) != min(filesPerTable, r.count-index*filesPerTable) {
		return damaged("a table of files is malformed")
	}
	r.tableIndex = index
	return nil
}

// Text returns a file's text. The next call overwrites it.
func (r *Reader) Text(file File) ([]byte, error) {
	block, err := r.read(file.text)
	if err != nil {
		return nil, err
	}
	if size, err := s2.DecodedLen(block); err != nil || size != file.Size {
		return nil, damaged("a text has the wrong size")
	}
	if r.text, err = s2.Decode(slices.Grow(r.text[:0], file.Size), block); err != nil {
		return nil, damaged("a text cannot be unpacked")
	}
	return r.text, nil
}

// Verify rehashes the whole segment, which has this name.
func (r *Reader) Verify(name string) error {
	digest := blake3.New()
	if _, err := io.CopyBuffer(digest, io.NewSectionReader(r.source, 0, r.size), make([]byte, 256<<10)); err != nil {
		return err
	}
	if nameOf(digest.Sum(nil)) != name {
		return damaged("its content does not match its name")
	}
	return nil
}

// read returns checked bytes, which the next call overwrites.
func (r *Reader) read(at extent) (_ []byte, err error) {
	if int64(at.offset)+int64(at.length) > r.size {
		return nil, damaged("it is cut short")
	}
	if r.block, err = r.readAt(r.block, int64(at.offset), int64(at.length)); err != nil {
		return nil, err
	}
	if crc32.ChecksumIEEE(r.block) != at.crc {
		return nil, damaged("a block fails its checksum")
	}
	return r.block, nil
}

func (r *Reader) readTail(length int64) (err error) {
	r.directory, err = r.readAt(r.directory, r.size-length, length)
	return err
}

func (r *Reader) readAt(buffer []byte, offset, length int64) ([]byte, error) {
	buffer = slices.Grow(buffer[:0], int(length))[:length]
	_, err := r.source.ReadAt(buffer, offset)
	if errors.Is(err, io.EOF) {
		err = damaged("it is cut short")
	}
	return buffer, err
}
