package build

import (
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fed/internal/segment"
	"github.com/larder-cli/larder/pkg/internal/stored"
)

// useGranularity is how often a query records that it used a repository.
const useGranularity = time.Hour

// listing is the form of both current.json, which has one build, and history.json.
type listing struct {
	Root   string    `json:"root"`
	Builds []*Record `json:"builds"`
}

func (s Store) writeListing(name string, builds ...*Record) error {
	data, err := stored.Seal(segment.Version, listing{Root: s.root, Builds: builds})
	if err != nil {
		return err
	}
	return s.cache.WriteFile(s.path(name), data)
}

func readListing(path string) (listing, fs.FileInfo, error) {
	data, info, err := cache.ReadFile(path, maxFileSize)
	if err != nil {
		return listing{}, info, err
	}
	list, err := stored.Unseal[listing](data, segment.Version)
	if err != nil {
		return listing{}, info, fmt.Errorf("a build pointer is invalid: %w", err)
	}
	if len(list.Builds) == 0 || slices.ContainsFunc(list.Builds, func(r *Record) bool { return !r.valid() }) {
		return listing{}, info, fmt.Errorf("%w: a build pointer is invalid", segment.ErrDamaged)
	}
	return list, info, nil
}

// Current returns the build that answers queries. The error is
// [fs.ErrNotExist] if there is none. An invalid pointer is quarantined.
func (s Store) Current() (*Record, error) {
	list, info, err := readListing(s.path(pointerFile))
	if err != nil {
		s.setAside(pointerFile, info, err)
		return nil, err
	}
	if s.cache.Now().Sub(info.ModTime()) > useGranularity {
		s.cache.Touch(s.path(pointerFile), info)
	}
	return list.Builds[0], nil
}

// Earlier returns the kept builds before current, which may be nil, the newest first.
func (s Store) Earlier(current *Record) ([]*Record, error) {
	list, info, err := readListing(s.path(historyFile))
	if errors.Is(err, fs.ErrNotExist) || s.setAside(historyFile, info, err) {
		return nil, nil
	}
	// A build enters the history just before the pointer leaves it.
	return slices.DeleteFunc(list.Builds, func(r *Record) bool {
		return current != nil && r.ID == current.ID && r.BuiltAt.Equal(current.BuiltAt)
	}), err
}
