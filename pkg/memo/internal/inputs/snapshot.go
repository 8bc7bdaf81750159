package inputs

import (
	"context"
	"io"
	"path/filepath"
	"runtime"
	"slices"
	"strings"
	"time"

	"github.com/zeebo/blake3"
	"golang.org/x/sync/errgroup"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/internal/filestamp"
)

const (
	filesPerTask   = 512
	readBufferSize = 128 << 10
)

// Hash is the BLAKE3 of some content.
type Hash [32]byte

// File is an input as it was at one moment.
type File struct {
	// Name is relative to the workspace root, with forward slashes. A file
	// outside it, such as a compiler, keeps its absolute path.
	Name  string
	Hash  Hash
	Stamp filestamp.Stamp
	// Settled says that any later write will change the stamp, which may then stand for the hash.
	Settled bool
}

// Snapshot is a set of inputs, in order of name.
type Snapshot []File

// Find returns the input with this name.
func (s Snapshot) Find(name string) (File, bool) {
	at, found := slices.BinarySearchFunc(s, name, func(file File, name string) int { return strings.Compare(file.Name, name) })
	if !found {
		return File{}, false
	}
	return s[at], true
}

// Take hashes the selected files, and returns the patterns that matched none.
// It reads only the files for which known has no settled, equal stamp.
func (s Selection) Take(ctx context.Context, known Snapshot) (Snapshot, []string, error) {
	started := time.Now() // Compared with the file system's clock, so no other will do.
	paths, unmatched, err := s.match()
	if err != nil {
		return nil, nil, err
	}
	slices.Sort(paths)
	paths = slices.Compact(paths)

	files := make(Snapshot, len(paths))
	inside := withSeparator(s.Root)
	tasks, ctx := errgroup.WithContext(ctx)
	tasks.SetLimit(runtime.GOMAXPROCS(0))
	// Small sets are split finely too, since their files may be large.
	step := min(filesPerTask, len(paths)/(4*runtime.GOMAXPROCS(0))+1)
	for from := 0; from < len(paths); from += step {
		tasks.Go(func() error {
			var reader fileReader
			for i := from; i < min(from+step, len(paths)); i++ {
				files[i].Name = filepath.ToSlash(strings.TrimPrefix(paths[i], inside))
				if err := reader.describe(&files[i], paths[i], known, started); err != nil {
					return unreadable(err)
				}
			}
			return ctx.Err()
		})
	}
	if err := tasks.Wait(); err != nil {
		return nil, nil, err
	}
	slices.SortFunc(files, func(a, b File) int { return strings.Compare(a.Name, b.Name) })
	return files, unmatched, nil
}

// fileReader hashes one file after another with the same buffers.
type fileReader struct {
	hasher *blake3.Hasher
	buffer []byte
}

func (r *fileReader) describe(file *File, path string, known Snapshot, started time.Time) (err error) {
	if file.Stamp, err = filestamp.Of(path); err != nil {
		return err
	}
	if earlier, ok := known.Find(file.Name); ok && earlier.Settled && earlier.Stamp == file.Stamp {
		*file = earlier
		return nil
	}
	file.Settled = file.Stamp.SettledAt(started)
	file.Hash, err = r.hash(path)
	return err
}

func (r *fileReader) hash(path string) (Hash, error) {
	file, _, err := cache.Open(path)
	if err != nil {
		return Hash{}, err
	}
	defer file.Close()
	if r.hasher == nil {
		r.hasher, r.buffer = blake3.New(), make([]byte, readBufferSize)
	}
	r.hasher.Reset()
	// The wrapper hides WriteTo, which would bring a buffer of its own.
	_, err = io.CopyBuffer(r.hasher, struct{ io.Reader }{file}, r.buffer)
	return Hash(r.hasher.Sum(nil)), err
}

// HashFile returns the hash of a regular file.
func HashFile(path string) (Hash, error) {
	return new(fileReader).hash(path)
}
