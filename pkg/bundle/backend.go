package bundle

import (
	"context"
	"errors"
	"io/fs"
	"net/url"
	"os"
	"path/filepath"
	"strings"
	"sync"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fetch"
	"github.com/larder-cli/larder/pkg/internal/container"
	"github.com/larder-cli/larder/pkg/internal/prov"
	"github.com/larder-cli/larder/pkg/internal/provsql"
)

// readAheadLimit bounds the chunks that are kept from one reading of a bundle.
const readAheadLimit = 32 << 20

// normalBackend returns a backend as it is remembered: a URL without secrets, or an absolute path.
func normalBackend(backend string) (string, error) {
	if backend == "" {
		return "", nil
	}
	if !strings.Contains(backend, "://") {
		if _, err := os.Stat(backend); err != nil {
			return "", fault.Invalid.Errorf("the backend: %w", err).WithHint("name a larder server's URL, a cache directory, or a directory of bundles")
		}
		return filepath.Abs(backend)
	}
	if err := fetch.CheckURL(backend); err != nil {
		return "", err
	}
	if parsed, err := url.Parse(backend); err != nil || parsed.User != nil || parsed.RawQuery != "" {
		return "", fault.Invalid.Errorf("a backend's URL is kept in the cache, so it may have no user, password or query").
			WithHint("set LARDER_TOKEN instead")
	}
	return backend, nil
}

// ChunksAt returns a source of the chunks at a path: those of the cache that
// is there, or of the bundle, or of the bundles directly in that directory.
// Their signatures do not matter, since a chunk is checked against its root.
func (c *Client) ChunksAt(path string) prov.ChunkSource { return &pathSource{client: c, path: path} }

type pathSource struct {
	client *Client
	path   string

	mu sync.Mutex
	// ahead holds the chunks that followed the last one read, by entry name.
	ahead map[string]*prov.Chunk
}

func (s *pathSource) Chunk(ctx context.Context, root prov.Hash, index int) (*prov.Chunk, error) {
	s.mu.Lock()
	defer s.mu.Unlock()
	if chunk := s.ahead[chunkName(root, index)]; chunk != nil {
		return chunk, nil
	}
	info, err := os.Stat(s.path)
	if err != nil {
		return nil, err
	}
	if !info.IsDir() {
		return s.fromBundles(ctx, []string{s.path}, root, index)
	}
	switch store, err := provsql.Open(ctx, cache.New(s.path, cache.Options{})); {
	case err == nil:
		defer store.DB().Close() //nolint:errcheck // It was only read.
		return store.Chunk(ctx, root, index)
	case !errors.Is(err, fs.ErrNotExist):
		return nil, err
	}
	entries, err := os.ReadDir(s.path)
	if err != nil {
		return nil, err
	}
	paths := make([]string, len(entries))
	for i, entry := range entries {
		paths[i] = filepath.Join(s.path, entry.Name())
	}
	return s.fromBundles(ctx, paths, root, index)
}

// fromBundles passes over files that are no bundles. It reports a damaged one only if no other has the chunk.
func (s *pathSource) fromBundles(ctx context.Context, paths []string, root prov.Hash, index int) (*prov.Chunk, error) {
	var failure error = fault.Incomplete.Errorf("%w: %s has no chunk %d of %s", prov.ErrNoChunk, s.path, index, root)
	for _, path := range paths {
		chunks, err := s.readAhead(ctx, path, root, index)
		if chunk := chunks[chunkName(root, index)]; err == nil && chunk != nil {
			s.ahead = chunks
			return chunk, nil
		}
		if fault.KindOf(err) == fault.Unverified {
			failure = about(File{Name: path}, err)
		}
		if err := ctx.Err(); err != nil {
			return nil, err
		}
	}
	return nil, failure
}

// readAhead returns a bundle's chunks under root, from the one at index on.
func (s *pathSource) readAhead(ctx context.Context, path string, root prov.Hash, index int) (map[string]*prov.Chunk, error) {
	file, info, err := cache.Open(path)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	if info.Size() == 0 {
		return nil, nil // Among other files, an empty one need not be a bundle that was cut short.
	}
	bundle, err := s.client.open(fileOnDisk(file, info.Size()))
	if err != nil {
		return nil, err
	}
	chunks, size := map[string]*prov.Chunk{}, int64(0)
	return chunks, s.client.walk(ctx, bundle, "reading "+filepath.Base(path), func(entry container.Entry) (err error) {
		switch {
		case size > readAheadLimit, !strings.HasPrefix(entry.Name, provDir):
			return fs.SkipAll
		case entry.Name == chunkName(root, index+len(chunks)):
			size += entry.Size
			chunks[entry.Name], err = decodeChunk(entry)
		}
		return err
	})
}
