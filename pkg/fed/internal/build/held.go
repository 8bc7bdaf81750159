package build

import (
	"slices"

	"github.com/larder-cli/larder/pkg/fed/internal/segment"
	"github.com/larder-cli/larder/pkg/internal/filestamp"
)

const (
	// A segment with less text than smallSegment is rewritten along with others
	// like it, once a build has more than maxSmallSegments.
	smallSegment     = 1 << 20
	maxSmallSegments = 6
)

// heldSegment is a segment of the previous build, with all its files.
type heldSegment struct {
	Part
	files []segment.File
}

// held reads what a build's segments hold, and reports whether all could be read.
func (s Store) held(record *Record) (segments []heldSegment, whole bool) {
	if record == nil {
		return nil, false
	}
	var reader segment.Reader
	for _, part := range record.Parts {
		h := heldSegment{Part: part}
		err := s.ReadSegment(part.Segment, &reader, func() (err error) {
			h.files = make([]segment.File, reader.Len())
			for i := 0; i < len(h.files) && err == nil; i++ {
				h.files[i], err = reader.File(i)
			}
			if err == nil && s.touchedSince(part.Segment, record) {
				err = reader.Verify(part.Segment)
			}
			return err
		})
		if err == nil {
			segments = append(segments, h)
		}
	}
	return segments, len(segments) == len(record.Parts)
}

// touchedSince spares rehashing every segment on every run. Damage that leaves
// no trace in the times is found by the query that reads it.
func (s Store) touchedSince(name string, record *Record) bool {
	stamp, err := filestamp.Of(s.path(name))
	return err != nil || max(stamp.Changed, stamp.Modified) > record.CheckedAt.UnixNano()
}

// byPath returns the hash of each file that the segments answer for.
func byPath(segments []heldSegment) map[string]segment.Hash {
	count := 0
	for _, h := range segments {
		count += len(h.files)
	}
	hashes := make(map[string]segment.Hash, count)
	for _, h := range segments {
		for number, f := range h.files {
			if !h.Dropped.Has(number) {
				hashes[f.Path] = f.Hash
			}
		}
	}
	return hashes
}

// keep returns the parts worth keeping for a tree that has these text files,
// and deletes the files that those parts cover from wanted.
func keep(segments []heldSegment, wanted map[string]segment.Hash) []Part {
	var large, small []heldSegment
	for _, h := range segments {
		h.Dropped = slices.Clone(h.Dropped)
		live, total := 0, 0
		for number, f := range h.files {
			if total += f.Size + 1; wanted[f.Path] != f.Hash {
				h.Dropped = h.Dropped.Add(number)
			} else if !h.Dropped.Has(number) {
				live += f.Size + 1
			}
		}
		switch {
		case 2*live < total:
		case total < smallSegment:
			small = append(small, h)
		default:
			large = append(large, h)
		}
	}
	if len(small) > maxSmallSegments {
		small = nil
	}
	var parts []Part
	for _, h := range append(large, small...) {
		parts = append(parts, h.Part)
		for number, f := range h.files {
			if !h.Dropped.Has(number) {
				delete(wanted, f.Path)
			}
		}
	}
	return parts
}
