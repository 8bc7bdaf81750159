package search

import (
	"cmp"
	"context"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/larder-cli/larder/pkg/fed/internal/build"
	"github.com/larder-cli/larder/pkg/fed/internal/segment"
)

// Scope says which files to search.
type Scope struct {
	Code, Prose bool
	// Paths are valid globs, see [MatchPath].
	Paths []string
	// Languages are names that [Language] returned.
	Languages []string
}

func (s Scope) admits(file string, prose bool) bool {
	return (prose && s.Prose || !prose && s.Code) && MatchPath(s.Paths, file) && (len(s.Languages) == 0 || isIn(file, s.Languages...))
}

// MatchPath reports whether a file passes globs. A glob takes in all beneath
// a directory that it matches, and one without a slash matches at any depth.
// One that starts with "!" leaves files out, whatever the others say.
func MatchPath(globs []string, file string) bool {
	wanted, included := false, false
	for _, glob := range globs {
		glob, negated := strings.CutPrefix(glob, "!")
		matches := matchGlob(glob, file)
		if negated && matches {
			return false
		}
		wanted, included = wanted || !negated, included || matches
	}
	return included || !wanted
}

func matchGlob(glob, file string) bool {
	glob = strings.TrimSuffix(glob, "/")
	anywhere := !strings.Contains(glob, "/")
	glob = strings.TrimPrefix(strings.TrimPrefix(glob, "./"), "/")
	for ; file != "." && file != "/"; file = path.Dir(file) {
		if doublestar.MatchUnvalidated(glob, file) || anywhere && doublestar.MatchUnvalidated(glob, path.Base(file)) {
			return true
		}
	}
	return glob == "."
}

// Match is a matching line. Path and Text are valid UTF-8.
type Match struct {
	Path string
	Line int
	Text string
	// Start and End are the offsets in Text of the line's best match.
	Start, End int
	Prose      bool
	rank       int
}

func compare(a, b Match) int {
	if a.rank != b.rank {
		return b.rank - a.rank
	}
	return cmp.Or(strings.Compare(a.Path, b.Path), a.Line-b.Line)
}

// Searcher searches one build after another, reusing its memory. It is for one goroutine.
type Searcher struct {
	pattern *Pattern
	filter  *segment.Filter
	reader  segment.Reader
	folded  []byte
	spans   [][2]int

	limit int
	found []Match
	// cutoff is what a match must beat, once some had to be left out.
	cutoff *Match
}

// NewSearcher returns a searcher that keeps the best limit matches of a build, or all of them for 0.
func NewSearcher(pattern *Pattern, limit int) *Searcher {
	return &Searcher{pattern: pattern, filter: segment.NewFilter(pattern.query), limit: limit}
}

// Search returns a build's matches, the best first, and whether there are more.
func (s *Searcher) Search(ctx context.Context, store build.Store, record *build.Record, scope Scope) ([]Match, bool, error) {
	s.found, s.cutoff = nil, nil
	for _, part := range record.Parts {
		if err := store.ReadSegment(part.Segment, &s.reader, func() error { return s.searchSegment(ctx, part.Dropped, scope) }); err != nil {
			return nil, false, err
		}
	}
	s.trim()
	return s.found, s.cutoff != nil, nil
}

func (s *Searcher) searchSegment(ctx context.Context, dropped segment.Set, scope Scope) error {
	candidates, err := s.reader.Candidates(s.filter, dropped)
	if err != nil {
		return err
	}
	for _, number := range candidates {
		file, err := s.reader.File(int(number))
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return err
		}
		best := Match{Path: validText(file.Path), Prose: isProse(file.Path), rank: fileRank(file.Path) + bestInFile}
		if !scope.admits(file.Path, best.Prose) || !s.beatsCutoff(best) {
			continue
		}
		text, err := s.reader.Text(file)
		if err != nil {
			return err
		}
		s.searchFile(text, best)
	}
	return nil
}

// searchFile is given the best match that the file could hold.
func (s *Searcher) searchFile(text []byte, best Match) {
	for l := range s.pattern.lines(text, &s.folded) {
		match := best
		match.Line, match.rank = l.number, -1
		s.spans = s.pattern.matches(s.spans[:0], l)
		for _, span := range s.spans {
			if rank := best.rank - bestInFile + s.pattern.matchRank(l.text, span[0], span[1], best.Prose); rank > match.rank {
				match.rank, match.Start, match.End = rank, span[0], span[1]
			}
		}
		if len(s.spans) == 0 || !s.beatsCutoff(match) {
			continue
		}
		whole := string(l.text)
		if match.Text = validText(whole); len(match.Text) != len(whole) {
			match.Start, match.End = len(validText(whole[:match.Start])), len(validText(whole[:match.End]))
		}
		if s.found = append(s.found, match); len(s.found) == 2*s.limit {
			s.trim()
		}
	}
}

// validText replaces each invalid byte by U+FFFD, so that an answer survives JSON unchanged.
func validText(text string) string {
	if utf8.ValidString(text) {
		return text
	}
	return string([]rune(text))
}

func (s *Searcher) beatsCutoff(match Match) bool {
	return s.cutoff == nil || compare(match, *s.cutoff) < 0
}

func (s *Searcher) trim() {
	slices.SortFunc(s.found, compare)
	if s.limit > 0 && len(s.found) > s.limit {
		last := s.found[s.limit-1]
		s.found, s.cutoff = s.found[:s.limit], &last
	}
}
