package osv

import (
	"context"
	"errors"
	"path"
	"strings"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/feedindex"
	"github.com/larder-cli/larder/pkg/internal/osvapi"
)

// feedSync is the sync of one ecosystem, under its lock.
type feedSync struct {
	client *Client
	name   string
	from   bucket
	opts   SyncOptions
	// held is the current feed and refs its records, if there is a sound one.
	held *Feed
	refs []feedindex.Ref
}

func (c *Client) syncLocked(ctx context.Context, name string, from bucket, opts SyncOptions) (SyncResult, error) {
	s := &feedSync{client: c, name: name, from: from, opts: opts}
	if held, sound := c.soundFeed(name); sound {
		defer held.Close()
		refs, err := held.index.List()
		if err != nil {
			return SyncResult{}, held.fail(err)
		}
		s.held, s.refs = held, refs
	}
	if s.held != nil && !opts.Full {
		result, err := s.incremental(ctx)
		if !errors.Is(err, errNeedsArchive) {
			return result, err
		}
		c.log.Debug("reading the whole archive", "ecosystem", name, "cause", err)
	}
	return s.full(ctx)
}

func (s *feedSync) full(ctx context.Context) (SyncResult, error) {
	asked := s.client.root.Now().UTC()
	file, header, done, err := s.from.archive(ctx, s.name)
	if isUnserved(err) {
		return s.withoutArchive(ctx, err)
	}
	if err != nil {
		return SyncResult{}, err
	}
	defer done()
	archive, closer, err := openZip(file)
	if err != nil {
		return SyncResult{}, fault.Incomplete.Errorf("%s/%s of %s is truncated or no zip: %w", s.name, osvapi.ArchiveFile, s.from, err).
			WithHint("try again, or name another source with --from")
	}
	defer closer.Close()

	build, err := s.client.startBuild(s.name, len(archive.File))
	if err != nil {
		return SyncResult{}, err
	}
	defer build.discard()
	if err := build.add(ctx, recordsIn(archive)); err != nil {
		return SyncResult{}, err
	}
	if build.done == int64(len(build.bad)) {
		return SyncResult{}, build.nothingReadable(s.from.String())
	}
	if s.held != nil && len(build.bad) > 0 {
		unreadable := map[string]bool{}
		for _, bad := range build.bad {
			unreadable[strings.TrimSuffix(path.Base(bad.Name), jsonExtension)] = true
		}
		if err := build.carryOver(ctx, s.held, s.refs, func(id string) bool { return unreadable[id] }); err != nil {
			return SyncResult{}, err
		}
	}
	return s.conclude(build, s.from.describe(asked, header), SyncFull)
}

// conclude installs a build and counts what it changed.
func (s *feedSync) conclude(build *indexBuild, origin Source, method SyncMethod) (SyncResult, error) {
	result := SyncResult{Method: method, Bad: append([]BadRecord{}, build.bad...)}
	for _, ref := range s.refs {
		if now, kept := build.writer.Ref(ref.ID); !kept {
			result.Removed++
		} else if now.Sum != ref.Sum {
			result.Updated++
		}
	}
	source, err := build.finish(origin)
	if err != nil {
		return SyncResult{}, err
	}
	result.Added = source.Records - (len(s.refs) - result.Removed)
	result.Source, err = s.client.install(build, source, s.opts.AllowOlder)
	return result, err
}
