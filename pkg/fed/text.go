package fed

import (
	"context"
	"runtime"
	"slices"
	"sync/atomic"

	"github.com/larder-cli/larder/internal/wording"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fed/internal/build"
	"github.com/larder-cli/larder/pkg/fed/internal/search"
)

func (q *query) textSearch() (func(context.Context) error, error) {
	r := q.request
	pattern, err := search.Compile(r.Text, r.Regex, r.CaseSensitive)
	if err != nil {
		return nil, fault.Invalid.Errorf("the query cannot be used: %w", err).
			WithHint("a query is matched against one line at a time, and --regex takes RE2's syntax")
	}
	return func(ctx context.Context) error {
		limit, maxLines := r.perRepoLimit(), q.client.opts.MaxLines
		bounded := r.All && maxLines > 0
		if bounded {
			limit = maxLines + 1
		}
		ctx, stop := context.WithCancelCause(ctx)
		defer stop(nil)
		var lines atomic.Int64
		_ = inParallel(ctx, len(q.targets), runtime.GOMAXPROCS(0), func() func(int) {
			searcher := search.NewSearcher(pattern, limit)
			return func(i int) {
				if q.searchText(ctx, searcher, q.targets[i]); bounded && lines.Add(int64(len(q.targets[i].hits))) > int64(maxLines) {
					stop(fault.Invalid.Errorf("more than %d lines match; narrow the query, or ask for the best ones", maxLines))
				}
			}
		})
		return context.Cause(ctx)
	}, nil
}

func (q *query) searchText(ctx context.Context, searcher *search.Searcher, t *target) {
	if !t.searchable() {
		return
	}
	matches, more, err := searcher.Search(ctx, t.store, t.record, search.Scope{
		Code: slices.Contains(t.modes, Code), Prose: slices.Contains(t.modes, Prose),
		Paths: q.request.Paths, Languages: q.request.Langs,
	})
	if err != nil {
		t.fail(unreadableIndex(err))
		return
	}
	t.hits, t.truncated, t.err = make([]Hit, len(matches)), more, unreadableFiles(t.record)
	for i, m := range matches {
		t.hits[i] = Hit{Repo: t.repo.Label(), RepoID: t.repo.ID, Mode: Code, Path: m.Path, Line: m.Line, Text: m.Text, Match: [2]int{m.Start, m.End}}
		if m.Prose {
			t.hits[i].Mode = Prose
		}
	}
}

// unreadableFiles is the error of a build that has gaps.
func unreadableFiles(record *build.Record) error {
	if record.Skipped.Unreadable == 0 {
		return nil
	}
	return fault.Incomplete.Errorf("%s could not be indexed, such as %s", wording.Count(record.Skipped.Unreadable, "file"), record.Problem).
		WithHint("make them readable or list them in .gitignore, then run `larder fed index`")
}
