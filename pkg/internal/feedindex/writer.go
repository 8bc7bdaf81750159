package feedindex

import (
	"bufio"
	"encoding/binary"
	"hash/crc32"
	"io"
	"maps"
	"slices"

	"github.com/larder-cli/larder/pkg/internal/advisory"
	"github.com/larder-cli/larder/pkg/internal/varenc"
)

// Item is a record that is ready to be written.
type Item struct {
	ref      Ref
	deflated []byte
	// facts are the record's aliases, its suffixes, and then each entry's package and the entry.
	facts []byte
}

// Prepare does the costly part of adding a record, and may run on many at
// once. packed is raw in compressed form, or zero. An error says what is wrong with the record.
func Prepare(ecosystem string, raw []byte, packed Packed) (*Item, error) {
	plain := advisory.UTF8(raw)
	record, err := advisory.Parse(plain)
	if err != nil {
		return nil, err
	}
	if packed.Deflated == nil || len(plain) != len(raw) {
		packed = Pack(plain)
	}
	var suffixes []string
	var entries []byte
	for _, entry := range record.Compile(ecosystem) {
		suffixes = append(suffixes, entry.Suffix)
		if record.Withdrawn.IsZero() {
			entries = varenc.AppendText(varenc.AppendText(entries, entry.Name), entry.Append(nil))
		}
	}
	facts := varenc.AppendTexts(varenc.AppendTexts(nil, distinct(record.Aliases)), distinct(suffixes))
	return &Item{deflated: packed.Deflated, facts: append(facts, entries...), ref: Ref{
		ID: record.ID, Modified: record.Modified.Time, Sum: advisory.SumOf(plain),
		deflatedSize: int64(len(packed.Deflated)), deflatedChecksum: crc32.ChecksumIEEE(packed.Deflated),
		size: packed.Size, checksum: packed.Checksum,
	}}, nil
}

func distinct(texts []string) []string {
	slices.Sort(texts)
	return slices.Compact(texts)
}

// Writer writes an index. It keeps the entries in memory, but not the records.
type Writer struct {
	ecosystem string
	out       output
	// items holds, by id, one string with the packed Ref and the facts, because a feed has hundreds of thousands.
	items map[string]string
}

// NewWriter starts the index of an ecosystem.
func NewWriter(to io.Writer, ecosystem string) *Writer {
	const bufferSize = 256 << 10
	w := &Writer{ecosystem: ecosystem, out: output{to: bufio.NewWriterSize(to, bufferSize)}, items: map[string]string{}}
	w.out.write([]byte(magic))
	w.out.writeUint32(Version)
	return w
}

// Add writes a record. Of two with one id, the one modified later stays.
func (w *Writer) Add(item *Item) error {
	ref := item.ref
	if held, ok := w.Ref(ref.ID); ok && held.Modified.After(ref.Modified) {
		return nil
	}
	ref.offset = w.out.size
	w.out.write(item.deflated)
	w.items[ref.ID] = string(append(varenc.AppendText(nil, ref.pack()), item.facts...))
	return w.out.err
}

// Ref describes the record with an id, if one was added.
func (w *Writer) Ref(id string) (ref Ref, added bool) {
	item, added := w.items[id]
	if added {
		reader := varenc.NewReader(item)
		ref, _ = unpackRef(id, reader.Text()) // Add packed it.
	}
	return ref, added
}

// Finish writes the tables and all that follows them.
func (w *Writer) Finish() (Summary, error) {
	var tally advisory.Tally
	packages, records := make([]pair, 0, len(w.items)), make([]pair, 0, len(w.items))
	var aliases []pair
	suffixes := map[string]bool{}
	for id, item := range w.items {
		ref, _ := w.Ref(id)
		tally.Add(ref.Sum, ref.Modified)
		reader := varenc.NewReader(item)
		records = append(records, pairOf(id, reader.Text()))
		for _, alias := range reader.Texts() {
			aliases = append(aliases, pairOf(alias, string(varenc.AppendText(nil, id))))
		}
		for _, suffix := range reader.Texts() {
			suffixes[suffix] = true
		}
		for reader.More() {
			packages = append(packages, pairOf(reader.Text(), reader.Text()))
		}
	}
	w.items = nil
	file := layout{Summary: Summary{
		Ecosystem: w.ecosystem, Records: tally.Count(), Newest: tally.Newest, Digest: tally.Digest(),
		Suffixes: slices.Sorted(maps.Keys(suffixes)),
	}}
	file.packages.write(&w.out, packages)
	file.records.write(&w.out, records)
	file.aliases.write(&w.out, aliases)

	summary := file.pack()
	w.out.write(summary)
	w.out.writeUint32(uint32(len(summary)))
	w.out.writeUint32(crc32.ChecksumIEEE(summary))
	w.out.writeUint32(w.out.checksum)
	return file.Summary, w.out.to.Flush()
}

// output counts and sums what is written. Its first error sticks.
type output struct {
	to       *bufio.Writer
	size     int64
	checksum uint32
	err      error
}

func (o *output) write(data []byte) {
	o.size += int64(len(data))
	o.checksum = crc32.Update(o.checksum, crc32.IEEETable, data)
	_, o.err = o.to.Write(data)
}

func (o *output) writeUint32(number uint32) { o.write(binary.LittleEndian.AppendUint32(nil, number)) }
