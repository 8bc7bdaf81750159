package segment

import (
	"bufio"
	"encoding/binary"
	"hash/crc32"
	"io"
	"slices"

	"github.com/klauspost/compress/s2"
	"github.com/zeebo/blake3"

	"github.com/larder-cli/larder/pkg/fed/internal/trigram"
)

// Writer writes one segment after another, reusing its memory. Text goes
// straight to the output; what it keeps is four bytes for each distinct
// trigram of each file.
type Writer struct {
	out    *bufio.Writer
	digest *blake3.Hasher
	offset uint32
	files  []File
	// postings are filed under a trigram's first byte. Each is its other two bytes, then a file's number.
	postings  [256][]uint32
	extractor trigram.Extractor
	block     []byte
	spare     []uint32
}

// Reset starts a segment on out.
func (w *Writer) Reset(out io.Writer) {
	if w.out == nil {
		w.out, w.digest = bufio.NewWriterSize(nil, 256<<10), blake3.New()
	}
	w.digest.Reset()
	w.out.Reset(io.MultiWriter(out, w.digest))
	w.offset, w.files = 0, w.files[:0]
	for i := range w.postings {
		w.postings[i] = w.postings[i][:0]
	}
}

// Add adds a file, of at most [MaxFiles]. Together they must stay under 1 GiB.
func (w *Writer) Add(path string, hash Hash, text []byte) {
	number := uint32(len(w.files))
	for _, t := range w.extractor.Distinct(text) {
		first := byte(t >> 16)
		w.postings[first] = append(w.postings[first], uint32(t)<<16|number)
	}
	w.block = s2.Encode(w.block[:cap(w.block)], text)
	w.files = append(w.files, File{Path: path, Hash: hash, Size: len(text), text: w.put(w.block)})
}

// Finish completes the segment and returns the name that it must be given.
func (w *Writer) Finish() (string, error) {
	var directory []byte
	for files := range slices.Chunk(w.files, filesPerTable) {
		table := w.block[:0]
		for _, file := range files {
			table = le.AppendUint32(file.text.append(table), uint32(file.Size))
			table = le.AppendUint32(append(table, file.Hash[:]...), uint32(len(file.Path)))
			table = append(table, file.Path...)
		}
		directory = w.put(table).append(directory)
	}
	pages := w.putPostings()
	directory = append(directory, pages...)
	directory = le.AppendUint32(le.AppendUint32(directory, uint32(len(w.files))), uint32(len(pages)/pageEntrySize))
	directory = le.AppendUint32(directory, crc32.ChecksumIEEE(directory))
	w.put(le.AppendUint32(append(directory, magic...), Version))
	if err := w.out.Flush(); err != nil {
		return "", err
	}
	return nameOf(w.digest.Sum(nil)), nil
}

// putPostings writes the pages and returns their part of the directory.
func (w *Writer) putPostings() (directory []byte) {
	var page, list []byte
	var previous uint32
	for first, postings := range w.postings {
		w.sort(postings)
		for len(postings) > 0 {
			rest, last := postings[0]>>16, uint32(0)
			for list = list[:0]; len(postings) > 0 && postings[0]>>16 == rest; postings = postings[1:] {
				list = binary.AppendUvarint(list, uint64(postings[0]&0xffff-last))
				last = postings[0] & 0xffff
			}
			if len(page) > 0 && len(page)+len(list) > pageSize {
				directory, page = w.put(page).append(directory), page[:0]
			}
			current := uint32(first)<<16 | rest
			if len(page) == 0 {
				directory, previous = le.AppendUint32(directory, current), current
			}
			page = binary.AppendUvarint(binary.AppendUvarint(page, uint64(current-previous)), uint64(len(list)))
			page, previous = append(page, list...), current
		}
	}
	if len(page) > 0 {
		directory = w.put(page).append(directory)
	}
	return directory
}

// sort is a radix sort on the trigram. It is stable, so the files stay in order.
func (w *Writer) sort(postings []uint32) {
	w.spare = slices.Grow(w.spare[:0], len(postings))[:len(postings)]
	from, to := postings, w.spare
	for shift := 16; shift < 32; shift += 8 {
		var next [256]int
		for _, p := range from {
			next[byte(p>>shift)]++
		}
		start := 0
		for i, count := range next {
			next[i], start = start, start+count
		}
		for _, p := range from {
			to[next[byte(p>>shift)]] = p
			next[byte(p>>shift)]++
		}
		from, to = to, from
	}
}

func (w *Writer) put(data []byte) extent {
	_, _ = w.out.Write(data) // Flush reports the first failure.
	at := extent{w.offset, uint32(len(data)), crc32.ChecksumIEEE(data)}
	w.offset += at.length
	return at
}
