// Package segment reads and writes the immutable files that a search index is
// made of. A segment holds some files' text and, for each trigram, which of
// those files have it:
//
//	texts      one S2 block for each file
//	tables     for each 64 files: extent of the text, size, BLAKE3, path
//	postings   pages of: trigram, length, ascending file numbers as deltas
//	directory  the extent of each table; the first trigram and extent of each page
//	trailer    counts of files and pages, CRC-32 of directory and counts, magic, version
//
// An extent is an offset, a length and a CRC-32, so a reader checks whatever
// it reads and reads only what it needs. Integers are little-endian, or
// varints within postings. A segment is named after the BLAKE3 of its bytes.
package segment

import (
	"encoding/binary"
	"encoding/hex"
	"fmt"

	"github.com/larder-cli/larder/pkg/internal/stored"
)

// Version is the format that this package reads and writes.
const Version = 1

// Extension ends the name of every segment.
const Extension = ".seg"

// MaxFiles is how many files one segment can hold.
const MaxFiles = 1 << 16

const (
	magic         = "LFSG"
	trailerSize   = 20
	extentSize    = 12
	pageEntrySize = 4 + extentSize
	filesPerTable = 64
	pageSize      = 4096
)

var le = binary.LittleEndian

// ErrDamaged marks a segment that fails a check.
const ErrDamaged = stored.Damage("the index is damaged")

// Hash is the BLAKE3 of a file's bytes.
type Hash [32]byte

// File is one file in a segment.
type File struct {
	Path string
	Hash Hash
	// Size is the length of the text.
	Size int
	text extent
}

type extent struct{ offset, length, crc uint32 }

func (e extent) append(dst []byte) []byte {
	return le.AppendUint32(le.AppendUint32(le.AppendUint32(dst, e.offset), e.length), e.crc)
}

func readExtent(b []byte) extent { return extent{le.Uint32(b), le.Uint32(b[4:]), le.Uint32(b[8:])} }

func nameOf(sum []byte) string { return hex.EncodeToString(sum[:16]) + Extension }

func damaged(what string) error { return fmt.Errorf("%w: %s", ErrDamaged, what) }
