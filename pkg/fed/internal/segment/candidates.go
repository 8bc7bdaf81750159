package segment

import (
	"encoding/binary"
	"slices"
	"sort"

	"github.com/larder-cli/larder/pkg/fed/internal/trigram"
)

// Set is a set of file numbers, one bit each.
type Set []byte

// Has reports whether number is in the set.
func (s Set) Has(number int) bool { return number/8 < len(s) && s[number/8]&(1<<(number%8)) != 0 }

// Add returns the set with number in it.
func (s Set) Add(number int) Set {
	for len(s) <= number/8 {
		s = append(s, 0)
	}
	s[number/8] |= 1 << (number % 8)
	return s
}

// Filter is a query made ready for many segments.
type Filter struct {
	trigrams []trigram.Trigram
	choices  [][]*Filter
}

// NewFilter prepares a query. A Filter is for one goroutine.
func NewFilter(query trigram.Query) *Filter {
	filter := &Filter{trigrams: query.Trigrams()}
	for _, alternatives := range query.Choices {
		var choice []*Filter
		for _, alternative := range alternatives {
			choice = append(choice, NewFilter(alternative))
		}
		filter.choices = append(filter.choices, choice)
	}
	return filter
}

// Candidates returns, in order, the files outside dropped that may hold a match.
func (r *Reader) Candidates(filter *Filter, dropped Set) ([]uint16, error) {
	files := make([]uint16, 0, r.count)
	for number := range r.count {
		if !dropped.Has(number) {
			files = append(files, uint16(number))
		}
	}
	return r.narrow(files, filter)
}

// narrow overwrites files with those that pass.
func (r *Reader) narrow(files []uint16, filter *Filter) (_ []uint16, err error) {
	for i, t := range filter.trigrams {
		before := len(files)
		if files, err = r.having(files, t); err != nil {
			return nil, err
		}
		// What is rare in one segment tends to be rare in the next, so it is tried first there.
		if len(files) <= before/8 {
			copy(filter.trigrams[1:i+1], filter.trigrams[:i])
			filter.trigrams[0] = t
		}
		if len(files) == 0 {
			return nil, nil
		}
	}
	for _, alternatives := range filter.choices {
		var passing Set
		for _, alternative := range alternatives {
			some, err := r.narrow(slices.Clone(files), alternative)
			if err != nil {
				return nil, err
			}
			for _, number := range some {
				passing = passing.Add(int(number))
			}
		}
		if files = slices.DeleteFunc(files, func(number uint16) bool { return !passing.Has(int(number)) }); len(files) == 0 {
			break
		}
	}
	return files, nil
}

func (r *Reader) having(files []uint16, t trigram.Trigram) ([]uint16, error) {
	list, err := r.postings(t)
	if err != nil {
		return nil, err
	}
	kept, number := files[:0], uint64(0)
	for len(list) > 0 && len(files) > 0 {
		delta, n := binary.Uvarint(list)
		if n <= 0 {
			return nil, damaged("a list of files is malformed")
		}
		list, number = list[n:], number+delta
		for len(files) > 0 && uint64(files[0]) <= number {
			if uint64(files[0]) == number {
				kept = append(kept, files[0])
			}
			files = files[1:]
		}
	}
	return kept, nil
}

func (r *Reader) postings(t trigram.Trigram) ([]byte, error) {
	after := sort.Search(len(r.pages)/pageEntrySize, func(i int) bool { return le.Uint32(r.pages[i*pageEntrySize:]) > uint32(t) })
	if after == 0 {
		return nil, nil
	}
	entry := r.pages[(after-1)*pageEntrySize:]
	page, err := r.read(readExtent(entry[4:]))
	for current := uint64(le.Uint32(entry)); len(page) > 0 && current <= uint64(t); {
		delta, n := binary.Uvarint(page)
		length, m := binary.Uvarint(page[max(n, 0):])
		if n <= 0 || m <= 0 || length > uint64(len(page)-n-m) {
			return nil, damaged("a page of postings is malformed")
		}
		if current += delta; current == uint64(t) {
			return page[n+m:][:length], nil
		}
		page = page[n+m+int(length):]
	}
	return nil, err
}
