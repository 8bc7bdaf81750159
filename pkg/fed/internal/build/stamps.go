package build

import (
	"io/fs"

	"github.com/larder-cli/larder/pkg/fed/internal/segment"
	"github.com/larder-cli/larder/pkg/internal/filestamp"
)

// content is what a file turned out to be.
type content int

const (
	unread content = iota
	textContent
	binaryContent
	tooLarge
	special
	unreadable
)

// file is one entry of the working tree.
type file struct {
	// path is relative to the root, with forward slashes.
	path    string
	stamp   filestamp.Stamp
	content content
	hash    segment.Hash
	err     error
	// settled says that the stamp may stand for the content from now on.
	settled bool
}

func readStamps(path string) (map[string]file, fs.FileInfo, error) {
	known := map[string]file{}
	info, err := decodeFile(path, func(d *decoder) {
		f := file{path: d.text(), settled: true}
		copy(f.hash[:], d.text())
		f.content = content(d.number())
		f.stamp = filestamp.Stamp{Size: d.number(), Modified: d.number(), Changed: d.number(), Inode: uint64(d.number())}
		known[f.path] = f
	})
	if err != nil {
		return nil, info, err
	}
	return known, info, nil
}

// loadStamps returns none where they cannot be read, which costs only time.
func (s Store) loadStamps() map[string]file {
	known, info, err := readStamps(s.path(stampsFile))
	s.setAside(stampsFile, info, err)
	return known
}

// saveStamps writes only if the stamps differ from those known.
func (s Store) saveStamps(files []file, known map[string]file) error {
	e, count, same := newEncoder(), 0, true
	for _, f := range files {
		if f.settled && (f.content == textContent || f.content == binaryContent) {
			e.texts(f.path, string(f.hash[:]))
			e.numbers(int64(f.content), f.stamp.Size, f.stamp.Modified, f.stamp.Changed, int64(f.stamp.Inode))
			count, same = count+1, same && known[f.path] == f
		}
	}
	if same && count == len(known) {
		return nil
	}
	return s.cache.WriteFile(s.path(stampsFile), e.finish())
}
