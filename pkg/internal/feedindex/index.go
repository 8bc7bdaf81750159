package feedindex

import (
	"encoding/binary"
	"errors"
	"hash/crc32"
	"io"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/advisory"
	"github.com/larder-cli/larder/pkg/internal/stored"
	"github.com/larder-cli/larder/pkg/internal/varenc"
)

// Index reads an index. It is safe for concurrent use.
type Index struct {
	layout
	// Checksum is the one that the file states for all its bytes.
	Checksum uint32
	in       input
}

type input struct {
	file io.ReaderAt
	size int64
}

func (in input) read(offset, length int64) ([]byte, error) {
	if offset < 0 || length < 0 || length > in.size || offset > in.size-length {
		return nil, damaged("a part lies outside the file")
	}
	data := make([]byte, length)
	if n, err := in.file.ReadAt(data, offset); n < len(data) {
		if errors.Is(err, io.EOF) {
			err = damaged("the file is cut short")
		}
		return nil, err
	}
	return data, nil
}

// Open reads the summary of an index of the given size.
func Open(file io.ReaderAt, size int64) (*Index, error) {
	index := &Index{in: input{file, size}}
	header, err := index.in.read(0, headerSize)
	if err != nil {
		return nil, err
	}
	if string(header[:len(magic)]) != magic {
		return nil, damaged("it does not start as an index does")
	}
	if version := binary.LittleEndian.Uint32(header[len(magic):]); version != Version {
		return nil, stored.VersionError(version)
	}
	trailer, err := index.in.read(size-trailerSize, trailerSize)
	if err != nil {
		return nil, err
	}
	length := int64(binary.LittleEndian.Uint32(trailer))
	summary, err := index.in.read(size-trailerSize-length, length)
	if err != nil {
		return nil, err
	}
	if crc32.ChecksumIEEE(summary) != binary.LittleEndian.Uint32(trailer[4:]) {
		return nil, damaged("its summary fails its checksum")
	}
	index.Checksum = binary.LittleEndian.Uint32(trailer[8:])
	return index, index.unpack(string(summary))
}

// Verify checks every byte of the file.
func (x *Index) Verify() error {
	checksum := crc32.NewIEEE()
	if _, err := io.Copy(checksum, io.NewSectionReader(x.in.file, 0, x.in.size-crc32.Size)); err != nil {
		return err
	}
	if checksum.Sum32() != x.Checksum {
		return damaged("the file fails its checksum")
	}
	return nil
}

// Entries returns what the live records say of a package, by its folded name.
func (x *Index) Entries(name string) ([]advisory.Entry, error) {
	value, err := x.packages.lookup(x.in, name)
	if err != nil {
		return nil, err
	}
	entries, err := advisory.UnpackEntries(value)
	if err != nil {
		return nil, damaged("the entries of a package are malformed")
	}
	return entries, nil
}

// Find returns the record with an id.
func (x *Index) Find(id string) (ref Ref, found bool, err error) {
	value, err := x.records.lookup(x.in, id)
	if value == "" {
		return Ref{}, false, err
	}
	ref, err = unpackRef(id, value)
	return ref, err == nil, err
}

// Aliased returns the ids of the records that list an alias.
func (x *Index) Aliased(alias string) ([]string, error) {
	value, err := x.aliases.lookup(x.in, alias)
	var ids []string
	for reader := varenc.NewReader(value); reader.More(); {
		ids = append(ids, reader.Text())
	}
	return ids, err
}

// List returns every record, in order of id.
func (x *Index) List() ([]Ref, error) {
	refs := make([]Ref, 0, min(max(int64(x.Records), 0), x.in.size/offsetSize))
	err := x.records.each(x.in, func(id, value string) error {
		ref, err := unpackRef(strings.Clone(id), value)
		refs = append(refs, ref)
		return err
	})
	if err != nil {
		return nil, err
	}
	slices.SortFunc(refs, func(a, b Ref) int { return strings.Compare(a.ID, b.ID) })
	return refs, nil
}

// Packed returns a record without inflating it.
func (x *Index) Packed(ref Ref) (Packed, error) {
	deflated, err := x.in.read(ref.offset, ref.deflatedSize)
	if err != nil {
		return Packed{}, err
	}
	if crc32.ChecksumIEEE(deflated) != ref.deflatedChecksum {
		return Packed{}, damaged("the record " + ref.ID + " fails its checksum")
	}
	return Packed{Deflated: deflated, Size: ref.size, Checksum: ref.checksum}, nil
}

// Read returns a record's JSON.
func (x *Index) Read(ref Ref) ([]byte, error) {
	packed, err := x.Packed(ref)
	if err != nil {
		return nil, err
	}
	raw, err := packed.Unpack()
	if err != nil {
		return nil, damaged("the record " + ref.ID + " cannot be inflated")
	}
	return raw, nil
}
