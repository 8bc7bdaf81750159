package fed

import (
	"context"
	"errors"
	"path/filepath"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fed/internal/build"
	"github.com/larder-cli/larder/pkg/fed/internal/querycache"
)

// Area returns the indexes' and the query caches' part of the cache.
func (c *Client) Area() cache.Area { return area{c.cache} }

type area struct{ root *cache.Root }

func (area) Name() string   { return "fed" }
func (area) Dirs() []string { return []string{querycache.Dir, build.Dir} }

func (a area) Entries(context.Context) ([]cache.Entry, error) {
	indexes, indexesErr := build.Entries(a.root)
	answers, answersErr := querycache.Entries(a.root)
	return append(indexes, answers...), errors.Join(indexesErr, answersErr)
}

func (a area) Check(_ context.Context, entry cache.Entry) (any, error) {
	if entry.Kind == querycache.Kind {
		return querycache.Check(entry.Path)
	}
	records, err := build.At(a.root, entry).Check()
	builds := make([]*Build, len(records))
	for i, record := range records {
		builds[i] = describeBuild(record)
	}
	return builds, err
}

func (a area) Repair(ctx context.Context, entry cache.Entry) error {
	if entry.Kind == querycache.Kind {
		return querycache.Repair(a.root, entry)
	}
	return build.At(a.root, entry).Repair(ctx)
}

func (a area) Remove(ctx context.Context, entries []cache.Entry) (removed []cache.Entry, err error) {
	for _, entry := range entries {
		gone := false
		if entry.Kind == querycache.Kind {
			gone, err = querycache.Remove(ctx, a.root, entry)
		} else if err = ctx.Err(); err == nil {
			gone, err = build.At(a.root, entry).Remove(entry)
		}
		if err != nil {
			return removed, err
		}
		if gone {
			removed = append(removed, entry)
		}
	}
	return removed, nil
}

func (a area) Restore(_ context.Context, file cache.Quarantined) (err error) {
	if filepath.Dir(filepath.Dir(file.Original)) == a.root.Path(querycache.Dir) {
		_, err = querycache.Check(file.Path)
	} else {
		err = build.CheckQuarantined(a.root, file)
	}
	if err != nil {
		return fault.Unverified.Wrap(err)
	}
	return file.PutBack()
}
