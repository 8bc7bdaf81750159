package osv

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"
	"sync/atomic"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fetch"
	"github.com/larder-cli/larder/pkg/internal/advisory"
	"github.com/larder-cli/larder/pkg/internal/ecosystem"
	"github.com/larder-cli/larder/pkg/internal/feedindex"
	"github.com/larder-cli/larder/pkg/internal/osvapi"
	"github.com/larder-cli/larder/pkg/progress"
)

// errNeedsArchive says that single records will not do.
var errNeedsArchive = errors.New("the changes cannot be fetched one by one")

func needsArchive(format string, args ...any) error {
	return fmt.Errorf("%w: %s", errNeedsArchive, fmt.Sprintf(format, args...))
}

// A change is large past a tenth of the feed, within these bounds.
const (
	alwaysSmallChange = 50
	neverSmallChange  = 5000
)

// parallelFetches matches the fetcher's limit on requests in flight.
const parallelFetches = 8

type listedRecord struct {
	id       string
	modified time.Time
}

// isHeldAs allows for a list that gives whole seconds or microseconds.
func (l listedRecord) isHeldAs(modified time.Time) bool {
	return l.modified.Equal(modified) || l.modified.Equal(modified.Truncate(time.Second)) || l.modified.Equal(modified.Truncate(time.Microsecond))
}

// list reads the source's list of records.
func (s *feedSync) list(ctx context.Context) ([]listedRecord, Source, error) {
	asked := s.client.root.Now().UTC()
	data, header, err := s.from.read(ctx, fetch.Request{MaxBytes: maxListingSize, Budget: listingBudget}, s.name, osvapi.ListingFile)
	if isUnserved(err) {
		return nil, Source{}, needsArchive("there is no %s", osvapi.ListingFile)
	}
	if err != nil {
		return nil, Source{}, err
	}
	var listing []listedRecord
	for line := range strings.Lines(string(advisory.UTF8(data))) {
		if line = strings.TrimSpace(line); line == "" {
			continue
		}
		stamp, id, _ := strings.Cut(line, ",")
		modified, err := time.Parse(time.RFC3339, stamp)
		if err != nil || id == "" {
			return nil, Source{}, needsArchive("%s has the line %.60q", osvapi.ListingFile, line)
		}
		listing = append(listing, listedRecord{id, modified})
	}
	return listing, s.from.describe(asked, header), nil
}

func (s *feedSync) incremental(ctx context.Context) (SyncResult, error) {
	listing, origin, err := s.list(ctx)
	if err != nil {
		return SyncResult{}, err
	}
	if s.held.source.Unsigned && !origin.Unsigned {
		return SyncResult{}, needsArchive("a list of times cannot vouch for records that came unsigned")
	}
	changed, err := s.changesIn(listing)
	if err != nil {
		return SyncResult{}, err
	}
	held := s.held.source
	if len(changed) == 0 && held.BadRecords == 0 {
		origin.Ecosystem, origin.Kind = s.name, KindFeed
		source, err := s.client.install(nil, origin.withContent(held.Records, held.Modified, held.Digest), false)
		return SyncResult{Source: source, Method: SyncUnchanged, Bad: []BadRecord{}}, err
	}

	build, err := s.client.startBuild(s.name, len(s.refs))
	if err != nil {
		return SyncResult{}, err
	}
	defer build.discard()
	if err := s.fetchInto(ctx, build, changed); err != nil {
		return SyncResult{}, err
	}
	if len(build.bad) < held.BadRecords {
		return SyncResult{}, needsArchive("a bad record has been mended or has left the list")
	}
	if err := build.carryOver(ctx, s.held, s.refs, func(string) bool { return true }); err != nil {
		return SyncResult{}, err
	}
	return s.conclude(build, origin, SyncIncremental)
}

// withoutArchive reads a source that has only its list and single records, as one kept in Git may.
func (s *feedSync) withoutArchive(ctx context.Context, missing error) (SyncResult, error) {
	listing, origin, err := s.list(ctx)
	if err != nil {
		if _, known := ecosystem.Canonical(s.name); !known && s.held == nil {
			return SyncResult{}, unknownEcosystem(s.name)
		}
		return SyncResult{}, fault.Incomplete.Errorf("%w at the source: %w", ErrNoData, missing).WithHint("name another source with --from")
	}
	build, err := s.client.startBuild(s.name, len(listing))
	if err != nil {
		return SyncResult{}, err
	}
	defer build.discard()
	if err := s.fetchInto(ctx, build, listing); err != nil {
		return SyncResult{}, errors.Join(missing, err)
	}
	for _, ref := range s.refs {
		if _, listed := build.writer.Ref(ref.ID); listed {
			continue
		}
		if _, err := s.from.readRecord(ctx, s.name, ref.ID); !isUnserved(err) {
			return SyncResult{}, fault.Incomplete.Errorf("%s has left the list, and nothing confirms that it is gone: %w", ref.ID, missing).
				WithHint("list it in %s again, or remove its file", osvapi.ListingFile)
		}
	}
	return s.conclude(build, origin, SyncFull)
}

// changesIn compares the whole list with the feed, because its order cannot be relied on.
func (s *feedSync) changesIn(listing []listedRecord) ([]listedRecord, error) {
	var changed []listedRecord
	seen := make([]bool, len(s.refs))
	for _, listed := range listing {
		at, held := slices.BinarySearchFunc(s.refs, listed.id, func(ref feedindex.Ref, id string) int { return strings.Compare(ref.ID, id) })
		if held {
			if seen[at] = true; listed.isHeldAs(s.refs[at].Modified) {
				continue
			}
			if listed.modified.Before(s.refs[at].Modified) {
				return nil, needsArchive("the list has an earlier copy of %s", listed.id)
			}
		}
		changed = append(changed, listed)
	}
	if gone := slices.Index(seen, false); gone >= 0 {
		// A list that was cut short must not drop records.
		return nil, needsArchive("%s has left the list", s.refs[gone].ID)
	}
	if len(changed) > min(max(len(s.refs)/10, alwaysSmallChange), neverSmallChange) {
		return nil, needsArchive("%d records have changed", len(changed))
	}
	return changed, nil
}

func (s *feedSync) fetchInto(ctx context.Context, build *indexBuild, changed []listedRecord) error {
	const recordsInMemory = 256
	task := s.client.opts.Progress.Start("fetching changes to "+s.name, progress.Items)
	defer task.Finish()
	var done atomic.Int64
	for part := range slices.Chunk(changed, recordsInMemory) {
		records := make([]incoming, len(part))
		group, groupCtx := errgroup.WithContext(ctx)
		group.SetLimit(parallelFetches)
		for i, listed := range part {
			group.Go(func() (err error) {
				records[i], err = s.fetchRecord(groupCtx, listed)
				task.Update(done.Add(1), int64(len(changed)))
				return err
			})
		}
		if err := group.Wait(); err != nil {
			return err
		}
		if err := build.addRound(ctx, records); err != nil {
			return err
		}
	}
	return nil
}

func (s *feedSync) fetchRecord(ctx context.Context, listed listedRecord) (incoming, error) {
	raw, err := s.from.readRecord(ctx, s.name, listed.id)
	if isUnserved(err) {
		return incoming{}, needsArchive("%s is not served by itself", listed.id)
	}
	if err != nil {
		return incoming{}, err
	}
	// An error page or a copy that lags says nothing of the record: the archive decides.
	raw = advisory.UTF8(raw)
	if !isRecordOf(listed.id, raw) || advisory.ModifiedOf(raw).Before(listed.modified.Truncate(time.Second)) {
		return incoming{}, needsArchive("%s%s is not the record that the list names", listed.id, jsonExtension)
	}
	return incoming{name: listed.id + jsonExtension, raw: raw}, nil
}
