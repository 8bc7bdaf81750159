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
	Ref
	deflated []byte
	aliases  []string
	suffixes []string
	entries  []packedEntry
}

type packedEntry struct {
	name string
	data []byte
}

// Prepare does the costly part of adding a record, and may run on many at
// once. packed is raw in compressed form, or zero. An error says what is wrong with the record.
func Prepare(ecosystem string, raw []byte, packed Packed) (*Item, error) {
	plain := advisory.TrimBOM(raw)
	record, err := advisory.Parse(plain)
	if err != nil {
		return nil, err
	}
	if packed.Deflated == nil || len(plain) != len(raw) {
		packed = Pack(plain)
	}
	item := &Item{deflated: packed.Deflated, aliases: record.Aliases, Ref: Ref{
		ID: record.ID, Modified: record.Modified.Time, Sum: advisory.SumOf(plain),
		deflatedSize: int64(len(packed.Deflated)), deflatedChecksum: crc32.ChecksumIEEE(packed.Deflated),
		size: packed.Size, checksum: packed.Checksum,
	}}
	for _, entry := range record.Compile(ecosystem) {
		if !slices.Contains(item.suffixes, entry.Suffix) {
			item.suffixes = append(item.suffixes, entry.Suffix)
		}
		if record.Withdrawn.IsZero() {
			item.entries = append(item.entries, packedEntry{entry.Name, entry.Append(nil)})
		}
	}
	return item, nil
}

// Writer writes an index. It keeps the entries in memory, but not the records.
type Writer struct {
	ecosystem string
	out       output
	items     map[string]*Item
}

// NewWriter starts the index of an ecosystem.
func NewWriter(to io.Writer, ecosystem string) *Writer {
	const bufferSize = 256 << 10
	w := &Writer{ecosystem: ecosystem, out: output{to: bufio.NewWriterSize(to, bufferSize)}, items: map[string]*Item{}}
	w.out.write([]byte(magic))
	w.out.writeUint32(Version)
	return w
}

// Add writes a record. Of two with one id, the one modified later stays.
func (w *Writer) Add(item *Item) error {
	if held := w.items[item.ID]; held != nil && held.Modified.After(item.Modified) {
		return nil
	}
	item.offset = w.out.size
	w.out.write(item.deflated)
	item.deflated, w.items[item.ID] = nil, item
	return w.out.err
}

// Sum returns the sum of the record with an id, if one was added.
func (w *Writer) Sum(id string) (sum advisory.Sum, added bool) {
	if item := w.items[id]; item != nil {
		return item.Sum, true
	}
	return sum, false
}

// Finish writes the tables and all that follows them.
func (w *Writer) Finish() (Summary, error) {
	var tally advisory.Tally
	packages, records, aliases := map[string][]byte{}, make(map[string][]byte, len(w.items)), map[string][]byte{}
	suffixes := map[string]bool{}
	for _, id := range slices.Sorted(maps.Keys(w.items)) {
		item := w.items[id]
		delete(w.items, id)
		tally.Add(item.Sum, item.Modified)
		records[id] = item.pack()
		for _, entry := range item.entries {
			packages[entry.name] = append(packages[entry.name], entry.data...)
		}
		slices.Sort(item.aliases)
		for _, alias := range slices.Compact(item.aliases) {
			aliases[alias] = varenc.AppendText(aliases[alias], id)
		}
		for _, suffix := range item.suffixes {
			suffixes[suffix] = true
		}
	}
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
