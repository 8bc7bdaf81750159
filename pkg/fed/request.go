package fed

import (
	"cmp"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/bmatcuk/doublestar/v4"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fed/internal/search"
)

// Mode says what a query looks through.
type Mode string

// The modes. Only Code and Prose can be combined.
const (
	Code  Mode = "code"
	Prose Mode = "prose"
	// Deps takes a package's name or purl, with an optional version or range.
	Deps Mode = "deps"
	// Vulns takes an advisory's id or alias, or a package as Deps does.
	Vulns Mode = "vulns"
)

// Modes lists the modes.
func Modes() []Mode { return []Mode{Code, Prose, Deps, Vulns} }

// Languages lists the names that [Request.Langs] takes.
func Languages() []string { return search.Languages() }

func (m Mode) isText() bool { return m == Code || m == Prose }

// The defaults of a [Request].
const (
	DefaultTop  = 10
	DefaultRRFK = 60
)

const (
	maxTop        = 500
	maxTopPerRepo = 1000
	maxRRFK       = 1_000_000
	maxQuerySize  = 8 << 10
)

// Request is a question. Zero values stand for the defaults.
type Request struct {
	Text string `json:"query"`
	// Modes are Code and Prose by default.
	Modes         []Mode `json:"modes,omitempty"`
	Regex         bool   `json:"regex,omitempty"`
	CaseSensitive bool   `json:"caseSensitive,omitempty"`
	// Paths are globs, of which a file must match one. A leading "!" leaves files out.
	Paths []string `json:"paths,omitempty"`
	Langs []string `json:"langs,omitempty"`

	// Top and TopPerRepo limit the lines of Code and Prose, unless All is set.
	Top        int  `json:"top,omitempty"`
	TopPerRepo int  `json:"topPerRepo,omitempty"`
	All        bool `json:"all,omitempty"`
	// RRFK is k in a hit's score, 1/(k + its rank in its repository).
	RRFK int `json:"rrfK,omitempty"`

	Selection
	// Cohorts are KEY or MODE:KEY. By default the cohort with the most repositories answers.
	Cohorts        []string `json:"cohorts,omitempty"`
	AllowUnsafeMix bool     `json:"allowUnsafeMix,omitempty"`
	// AsOf is an RFC 3339 time, or the id of a kept build or the start of one.
	// Other repositories answer as they stood when that build was made.
	AsOf string `json:"asOf,omitempty"`

	// Strict gives no answer if a repository fails.
	Strict  bool `json:"strict,omitempty"`
	NoCache bool `json:"noCache,omitempty"`
	// Refresh indexes first, each repository with the settings of its current build.
	Refresh bool `json:"-"`
	// DebugIncludePaths fills in [RepoAnswer.Root].
	DebugIncludePaths bool `json:"debugIncludePaths,omitempty"`
}

// normalize checks the request, and gives requests that mean the same one form.
func (r *Request) normalize() error {
	if r.Modes = sortedSet(r.Modes); len(r.Modes) == 0 {
		r.Modes = []Mode{Code, Prose}
	}
	for _, mode := range r.Modes {
		if !slices.Contains(Modes(), mode) {
			return unknownMode(string(mode))
		}
		if !mode.isText() && len(r.Modes) > 1 {
			return fault.Invalid.Errorf("the mode %s cannot be combined with another", mode).WithHint("ask twice")
		}
	}
	if !r.isText() {
		if r.Text = strings.TrimSpace(r.Text); r.Regex || len(r.Langs) > 0 {
			return fault.Invalid.Errorf("--regex and --lang are for the modes code and prose").
				WithHint("a package's name may have a *, and a purl names its ecosystem")
		}
	}
	switch {
	case r.Text == "":
		return fault.Invalid.Errorf("the query is empty").WithHint("give some text to look for")
	case len(r.Text) > maxQuerySize:
		return fault.Invalid.Errorf("the query is over %d bytes long", maxQuerySize).WithHint("look for a part of it")
	case !utf8.ValidString(r.Text + strings.Join(r.Paths, "")):
		return fault.Invalid.Errorf("the query is not UTF-8").WithHint("with --regex, a dot matches any such byte")
	}
	r.Cohorts = sortedSet(r.Cohorts)
	return cmp.Or(r.normalizeFilters(), r.normalizeLimits())
}

func (r *Request) normalizeFilters() error {
	r.Paths = sortedSet(r.Paths)
	for _, glob := range r.Paths {
		if glob == "" || !doublestar.ValidatePattern(glob) {
			return badGlob(glob)
		}
	}
	var langs []string
	for _, name := range r.Langs {
		lang, ok := search.Language(name)
		if !ok {
			return fault.Invalid.Errorf("unknown language %q", name).WithHint("use --path, or one of %s", strings.Join(Languages(), ", "))
		}
		langs = append(langs, lang)
	}
	r.Langs = sortedSet(langs)
	return nil
}

func (r *Request) normalizeLimits() error {
	r.Top, r.RRFK = cmp.Or(r.Top, DefaultTop), cmp.Or(r.RRFK, DefaultRRFK)
	r.TopPerRepo = cmp.Or(r.TopPerRepo, max(r.Top, min(2*r.Top, 50)))
	for _, limit := range []struct {
		name           string
		value, highest int
	}{{"--top", r.Top, maxTop}, {"--top-per-repo", r.TopPerRepo, maxTopPerRepo}, {"--rrf-k", r.RRFK, maxRRFK}} {
		if limit.value < 1 || limit.value > limit.highest {
			return fault.Invalid.Errorf("%s takes 1 to %d, not %d", limit.name, limit.highest, limit.value).WithHint("--all lists every matching line")
		}
	}
	if r.All = r.All || !r.isText(); r.All {
		r.Top, r.TopPerRepo = 0, 0
	}
	return nil
}

func unknownMode(name string) error {
	return fault.Invalid.Errorf("unknown mode %q", name).WithHint("the modes are code, prose, deps and vulns")
}

func (r *Request) isText() bool { return r.Modes[0].isText() }

// perRepoLimit is how many lines of one repository can reach the answer, or 0 for all.
func (r *Request) perRepoLimit() int { return min(r.Top, r.TopPerRepo) }

func (r *Request) limits() Limits { return Limits{All: r.All, PerRepoTop: r.TopPerRepo, Top: r.Top} }

func (r *Request) merge() Merge { return Merge{RRFK: r.RRFK, Strategy: "rrf"} }
