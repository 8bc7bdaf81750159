package build

import (
	"io/fs"
	"slices"
	"strings"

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

// readStamps returns the files in the order of a walk.
func readStamps(path string) (known []file, _ fs.FileInfo, _ error) {
	info, err := decodeFile(path, func(d *decoder) {
		known = make([]file, d.count())
		for i := range known {
			f := &known[i]
			f.path, f.settled = d.text(), true
			copy(f.hash[:], d.text())
			f.content = content(d.number())
			f.stamp = filestamp.Stamp{Size: d.number(), Modified: d.number(), Changed: d.number(), Inode: uint64(d.number())}
		}
	})
	if err != nil {
		return nil, info, err
	}
	return known, info, nil
}

// loadStamps returns none where they cannot be read, which costs only time.
func (s Store) loadStamps() []file {
	known, info, err := readStamps(s.path(stampsFile))
	s.setAside(stampsFile, info, err)
	return known
}

// recall finds what is known of a file. The walk must ask in its own order.
func (t *tree) recall(path string) (file, bool) {
	inWalkOrder := func(path string) string { return strings.ReplaceAll(path, "/", "\x00") }
	for ; len(t.ahead) > 0; t.ahead = t.ahead[1:] {
		if known := t.ahead[0]; known.path == path {
			t.ahead = t.ahead[1:]
			return known, true
		} else if inWalkOrder(known.path) > inWalkOrder(path) {
			break
		}
	}
	return file{}, false
}

// saveStamps writes only if the stamps differ from those known. It uses up the tree.
func (s Store) saveStamps(t *tree, survey file) error {
	files := slices.DeleteFunc(append(t.files, survey), func(f file) bool {
		return !f.settled || f.content != textContent && f.content != binaryContent
	})
	if slices.Equal(files, t.known) {
		return nil
	}
	e := newEncoder()
	e.data = slices.Grow(e.data, 128*len(files))
	e.numbers(int64(len(files)))
	for _, f := range files {
		e.texts(f.path, string(f.hash[:]))
		e.numbers(int64(f.content), f.stamp.Size, f.stamp.Modified, f.stamp.Changed, int64(f.stamp.Inode))
	}
	return s.cache.WriteFile(s.path(stampsFile), e.finish())
}
