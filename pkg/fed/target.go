package fed

import (
	"context"
	"errors"
	"fmt"
	"io/fs"
	"slices"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fed/internal/build"
	"github.com/larder-cli/larder/pkg/fed/internal/segment"
)

const shortestBuildPrefix = 6

// target is a repository during one query.
type target struct {
	repo  *Repo
	store build.Store
	// record is nil where there is no build to answer from.
	record *build.Record
	cohort string
	modes  []Mode

	hits      []Hit
	truncated bool
	err       error
}

func (t *target) searchable() bool { return t.record != nil && len(t.modes) > 0 }

// fail keeps the first reason.
func (t *target) fail(err error) {
	if t.err == nil {
		t.err = err
	}
}

// outrun reports that the target failed while an indexer replaced its build.
func (t *target) outrun() bool {
	if t.err == nil || t.record == nil {
		return false
	}
	return !slices.ContainsFunc(keptBuilds(t.store), func(r *build.Record) bool {
		return r.ID == t.record.ID && r.CheckedAt.Equal(t.record.CheckedAt)
	})
}

// targets reads every repository's pointer. One that is invalid counts as missing.
func (c *Client) targets(ctx context.Context, repos []*Repo) ([]*target, error) {
	targets := make([]*target, len(repos))
	return targets, forEach(ctx, len(repos), func(i int) {
		t := &target{repo: repos[i], store: c.store(repos[i])}
		if targets[i] = t; t.repo.missing != nil {
			t.err = missingRoot(t.repo)
			return
		}
		var err error
		if t.record, err = t.store.Current(); err != nil {
			if errors.Is(err, fs.ErrNotExist) {
				err = ErrNoIndex
			} else {
				err = fmt.Errorf("%w: %s", ErrNoIndex, build.WithoutPath(err))
			}
			t.err = fault.Incomplete.Wrap(err).WithHint("run `larder fed index`")
		}
	})
}

func missingRoot(repo *Repo) error {
	return fault.Incomplete.Wrap(repo.missing).WithHint("bring back %s, or disable it in the workspace", repo.Root)
}

// unreadableIndex words a failure to read a build, without the cache's path.
func unreadableIndex(err error) error {
	if !errors.Is(err, segment.ErrDamaged) {
		err = errors.New("the index cannot be read: " + build.WithoutPath(err))
	}
	return fault.Incomplete.Wrap(err).WithHint("run `larder fed index`")
}

// keptBuilds returns the newest first. Earlier builds outlive a lost pointer.
func keptBuilds(store build.Store) []*build.Record {
	current, _ := store.Current()
	builds, _ := store.Earlier(current) // What cannot be read is not kept.
	if current != nil {
		builds = slices.Insert(builds, 0, current)
	}
	return builds
}

// rewind puts each target on the build that asOf names, or that was current then.
func rewind(targets []*target, asOf string) error {
	histories := make([][]*build.Record, len(targets))
	for i, t := range targets {
		if t.repo.missing == nil {
			histories[i] = keptBuilds(t.store)
		}
	}
	moment, err := time.Parse(time.RFC3339, asOf)
	if err != nil {
		if moment, err = whenBuilt(slices.Concat(histories...), asOf); err != nil {
			return err
		}
	}
	for i, t := range targets {
		at := slices.IndexFunc(histories[i], func(r *build.Record) bool { return !r.BuiltAt.After(moment) })
		if at >= 0 {
			t.record, t.err = histories[i][at], nil
			continue
		}
		t.record = nil
		t.fail(fault.Incomplete.Errorf("%w is kept from %s or before", ErrNoIndex, moment.UTC().Format(time.RFC3339)).
			WithHint("`larder fed status --builds` lists the kept builds"))
	}
	return nil
}

// whenBuilt returns the last time that the build whose id starts with prefix became current.
func whenBuilt(builds []*build.Record, prefix string) (time.Time, error) {
	builds = slices.DeleteFunc(builds, func(r *build.Record) bool { return !strings.HasPrefix(r.ID, prefix) })
	if len(builds) == 0 || len(prefix) < shortestBuildPrefix {
		return time.Time{}, fault.Invalid.Errorf("%q is neither a time nor a kept build", prefix).
			WithHint("give a time such as 2026-01-31T12:00:00Z, or an id from `larder fed status --builds`")
	}
	last := slices.MaxFunc(builds, func(a, b *build.Record) int { return a.BuiltAt.Compare(b.BuiltAt) })
	if slices.ContainsFunc(builds, func(r *build.Record) bool { return r.ID != last.ID }) {
		return time.Time{}, fault.Invalid.Errorf("several builds start with %s", prefix).WithHint("give the whole id")
	}
	return last.BuiltAt, nil
}
