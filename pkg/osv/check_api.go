package osv

import (
	"context"
	"encoding/json"
	"fmt"
	"maps"
	"slices"
	"strings"
	"time"

	"golang.org/x/sync/errgroup"

	"github.com/larder-cli/larder/internal/wording"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/advisory"
	"github.com/larder-cli/larder/pkg/internal/ecosystem"
	"github.com/larder-cli/larder/pkg/internal/osvapi"
	"github.com/larder-cli/larder/pkg/progress"
)

// apiCheck answers a batch whose ecosystem has no feed, from OSV's API and its cached answers.
type apiCheck struct {
	*Client
	part    *batch
	answers map[Package]*answer
	// failures say why a release's packages have no answer, or one that is too old.
	failures map[string]error
	records  map[string]*apiRecord
	asked    bool
}

type apiRecord struct {
	// modified is the latest time that an answer gives the record.
	modified time.Time
	raw      json.RawMessage
	parsed   *advisory.Record
	entries  []advisory.Named
	err      error
}

// asSent keeps the name as it is, because the API folds only some ecosystems' names.
func asSent(pkg Package) Package {
	q := newQuestion(pkg)
	return Package{Ecosystem: q.ecosystem(), Name: pkg.Name, Version: q.version}
}

func (c *Client) checkAPI(ctx context.Context, part *batch) {
	check := &apiCheck{Client: c, part: part, answers: map[Package]*answer{}, failures: map[string]error{}, records: map[string]*apiRecord{}}
	byRelease := map[string][]Package{}
	for _, place := range part.places {
		pkg := asSent(part.packages[place])
		byRelease[pkg.Ecosystem] = append(byRelease[pkg.Ecosystem], pkg)
	}
	for _, release := range slices.Sorted(maps.Keys(byRelease)) {
		check.gather(ctx, release, byRelease[release])
	}
	check.resolveRecords(ctx)
	for _, place := range part.places {
		part.report.Results[place] = check.result(part.packages[place])
	}
	if len(check.answers) > 0 {
		part.report.Sources = append(part.report.Sources, check.source())
	}
}

// gather finds the answers for the packages of one release.
func (c *apiCheck) gather(ctx context.Context, release string, packages []Package) {
	answers, err := c.answersFor(ctx, release, packages)
	if len(answers) > 0 && ecosystem.IsDistribution(release) && !anyHit(answers) {
		if untracked := c.confirmTracked(ctx, release, packages); untracked != nil {
			answers, err = nil, untracked
		}
	}
	maps.Copy(c.answers, answers)
	c.failures[release] = err
}

func anyHit(answers map[Package]*answer) bool {
	return slices.ContainsFunc(slices.Collect(maps.Values(answers)), func(a *answer) bool { return len(a.Vulns) > 0 })
}

// confirmTracked tells a clean system from a release that OSV knows nothing
// of, for which the API answers alike, by asking for any advisory at any version.
func (c *apiCheck) confirmTracked(ctx context.Context, release string, packages []Package) error {
	const sample = 20
	probes := []Package{{Ecosystem: release, Name: "curl"}, {Ecosystem: release, Name: "openssl"}}
	for _, pkg := range packages[:min(len(packages), sample)] {
		probes = append(probes, Package{Ecosystem: release, Name: pkg.Name})
	}
	answers, err := c.answersFor(ctx, release, probes)
	switch {
	case anyHit(answers):
		return nil
	case err != nil:
		return err
	}
	return noDataError(release, "at "+c.apiOrigin()).WithHint("OSV may not track that release; to be sure, %s", syncHint(c.part.ecosystem))
}

// answersFor returns the usable answers, and why any package has none.
func (c *apiCheck) answersFor(ctx context.Context, release string, packages []Package) (map[Package]*answer, error) {
	answers := make(map[Package]*answer, len(packages))
	var due []Package
	for _, pkg := range packages {
		if _, seen := answers[pkg]; seen {
			continue
		}
		held := c.store.loadAnswer(pkg)
		if answers[pkg] = held; held == nil || c.isDue(held.AskedAt, held.AsOf) {
			due = append(due, pkg)
		}
	}
	askErr := c.ask(ctx, due, answers)
	var failure error
	var oldest time.Duration
	maps.DeleteFunc(answers, func(_ Package, held *answer) bool {
		if held == nil {
			return true
		}
		oldest = max(oldest, c.age(held.AsOf))
		return c.isTooOld(held.AsOf)
	})
	if slices.ContainsFunc(packages, func(pkg Package) bool { return answers[pkg] == nil }) {
		failure = c.whyUnanswered(release, oldest, askErr)
	}
	if askErr != nil && ctx.Err() == nil && slices.ContainsFunc(due, func(pkg Package) bool { return answers[pkg] != nil }) {
		c.log.Warn(fmt.Sprintf("could not ask about %s again, so going on with answers that are up to %s old", release, wording.Age(oldest)), "cause", askErr)
	}
	return answers, failure
}

func (c *apiCheck) whyUnanswered(release string, oldest time.Duration, askErr error) error {
	if err := c.checkAge("the cached answer for "+release, c.root.Now().Add(-oldest)); err != nil && oldest > 0 {
		return err
	}
	hint := syncHint(c.part.ecosystem)
	if askErr != nil {
		return fault.Incomplete.Errorf("%w for %s in the cache, and the API failed: %w", ErrNoData, release, askErr).WithHint("%s", hint)
	}
	return noDataError(release, "in the cache").WithHint("%s", hint)
}

// ask puts the API's answers into answers, as far as it gets.
func (c *apiCheck) ask(ctx context.Context, packages []Package, answers map[Package]*answer) error {
	if len(packages) == 0 || c.opts.Fetcher.Offline() {
		return nil
	}
	if !c.asked {
		c.asked = true
		c.log.Info(fmt.Sprintf("there is no %s feed, so asking %s; for faster scans that name no package to a server, %s", c.part.ecosystem, c.apiOrigin(), syncHint(c.part.ecosystem)))
	}
	chunks := slices.Collect(slices.Chunk(packages, osvapi.MaxQueries))
	replies := make([][]*answer, len(chunks))
	var group errgroup.Group
	for i, chunk := range chunks {
		group.Go(func() (err error) {
			replies[i], err = c.queryBatch(ctx, chunk)
			c.store.saveAnswers(replies[i]...)
			return err
		})
	}
	err := group.Wait()
	for _, reply := range slices.Concat(replies...) {
		answers[reply.Question] = reply
	}
	return err
}

func (c *apiCheck) resolveRecords(ctx context.Context) {
	for _, held := range c.answers {
		for _, vuln := range held.Vulns {
			if c.records[vuln.ID] == nil {
				c.records[vuln.ID] = &apiRecord{}
			}
			c.records[vuln.ID].modified = later(c.records[vuln.ID].modified, vuln.Modified.Time)
		}
	}
	task := c.opts.Progress.Start("fetching "+c.part.ecosystem+" advisories", progress.Items)
	defer task.Finish()
	var group errgroup.Group
	group.SetLimit(parallelFetches)
	for i, id := range slices.Sorted(maps.Keys(c.records)) {
		task.Update(int64(i), int64(len(c.records)))
		group.Go(func() error {
			c.records[id].err = c.resolve(ctx, id, c.records[id])
			return nil
		})
	}
	_ = group.Wait() // Each record has its own failure.
}

// resolve takes a cached copy of any age if the answers show that it is the latest.
func (c *apiCheck) resolve(ctx context.Context, id string, record *apiRecord) (err error) {
	r := c.fromCache(id)
	if r.Advisory == nil || advisory.ModifiedOf(r.Advisory).Before(record.modified.Truncate(time.Second)) {
		if r = c.complete(ctx, r, true); r.Err != nil {
			return fault.Incomplete.Wrap(r.Err)
		}
	}
	if record.parsed, err = advisory.Parse(r.Advisory); err != nil {
		return fault.Incomplete.Errorf("the record %s: %w", id, err).WithHint("fetch it again with `larder osv get --refresh %s`", id)
	}
	record.raw, record.entries = r.Advisory, record.parsed.Compile(c.part.ecosystem)
	return nil
}

// result takes the API's word on what matches, so a record that is missing still makes a finding.
func (c *apiCheck) result(pkg Package) (result Result) {
	q, held := newQuestion(pkg), c.answers[asSent(pkg)]
	if held == nil {
		return Result{Err: c.failures[q.ecosystem()]}
	}
	if q.base == "NuGet" && pkg.Name == strings.ToLower(pkg.Name) && len(held.Vulns) == 0 && !held.Mirror {
		return Result{Err: errFoldedName()}
	}
	var entries []advisory.Entry
	var matched []string
	for _, vuln := range held.Vulns {
		record := c.records[vuln.ID]
		switch {
		case record.err != nil:
			entries, result.Err = append(entries, advisory.Entry{ID: vuln.ID}), record.err
		case record.parsed.Withdrawn.IsZero():
			entries = append(entries, record.entriesFor(q)...)
			if c.part.report.Records != nil {
				c.part.report.Records[vuln.ID] = record.raw
			}
		}
		matched = append(matched, vuln.ID)
	}
	result.Findings = q.findings(entries, matched)
	return result
}

// errFoldedName doubts a miss for a name that a tool may have put in lower case, as NuGet itself does in paths.
func errFoldedName() error {
	return fault.Incomplete.Errorf("%w: OSV's API knows a NuGet package only in its publisher's letter case; to check a lower-case name, %s", ErrBadName, syncHint("NuGet"))
}

func (r *apiRecord) entriesFor(q question) []advisory.Entry {
	var entries []advisory.Entry
	for _, entry := range r.entries {
		if entry.Name == q.name && ecosystem.SuffixApplies(entry.Suffix, q.suffix) {
			entries = append(entries, entry.Entry)
		}
	}
	if entries == nil {
		return []advisory.Entry{r.parsed.Overall()}
	}
	return entries
}

// source is as old as the oldest answer.
func (c *apiCheck) source() Source {
	oldest := slices.MinFunc(slices.Collect(maps.Values(c.answers)), func(a, b *answer) int { return a.AsOf.Compare(b.AsOf) })
	var tally advisory.Tally
	for _, record := range c.records {
		if record.err == nil {
			tally.Add(advisory.SumOf(record.raw), record.parsed.Modified.Time)
		}
	}
	source := Source{Ecosystem: c.part.ecosystem, Kind: KindAPI, Origin: oldest.Origin, SyncedAt: oldest.AskedAt, CheckedAt: oldest.AsOf}
	for _, held := range c.answers {
		source.Unsigned = source.Unsigned || held.Unsigned
	}
	c.warnIfUnsigned(source)
	return source.withContent(tally.Count(), tally.Newest, tally.Digest())
}
