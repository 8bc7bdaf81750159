package fed

import (
	"errors"
	"time"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/osv"
)

// ErrNoIndex is why a repository that has no build to answer from fails.
var ErrNoIndex = errors.New("no index")

// Response is an answer. It holds no absolute path unless the request asks for them.
type Response struct {
	Cache CacheUse `json:"cache,omitzero"`
	// Hits are in order of score, then of their repository's priority.
	Hits []Hit `json:"hits"`
	// Truncated says that more lines match than Top or TopPerRepo let through.
	Truncated bool `json:"truncated"`
	// Repos are the selected repositories.
	Repos []RepoAnswer `json:"repos"`
	// Feeds are the advisories that [Vulns] answered from.
	Feeds []osv.Source `json:"feeds,omitempty"`
	// Warnings each start with a code and a colon.
	Warnings []string `json:"warnings"`
	Meta     Meta     `json:"meta"`

	// narrowed says that a cohort was left out without the request saying so.
	narrowed bool
}

// Kind is [fault.Incomplete] if a repository failed, else [fault.No] if nothing matched.
// No match is also incomplete if a cohort was left out that the request did not choose against.
func (r *Response) Kind() fault.Kind {
	for _, repo := range r.Repos {
		if repo.Err != nil {
			return fault.Incomplete
		}
	}
	switch {
	case len(r.Hits) > 0:
		return fault.None
	case r.narrowed:
		return fault.Incomplete
	}
	return fault.No
}

// CacheUse says whether the answer came from the query cache.
type CacheUse struct {
	Hit bool   `json:"hit"`
	Key string `json:"key"`
}

// Hit is a matching line, or a package in a lockfile.
type Hit struct {
	// Repo is the repository's alias, or its id where it has none.
	Repo   string  `json:"repo"`
	RepoID string  `json:"repoId"`
	Mode   Mode    `json:"mode"`
	Path   string  `json:"path"`
	Line   int     `json:"line"`
	Text   string  `json:"text"`
	Score  float64 `json:"score"`
	// Match is the start and the end of the match, as byte offsets in Text.
	Match [2]int `json:"match"`

	// Ecosystem, Package and Version are set by [Deps] and [Vulns].
	Ecosystem string `json:"ecosystem,omitempty"`
	Package   string `json:"package,omitempty"`
	Version   string `json:"version,omitempty"`
	// Unchecked says why the version could not be compared with the one asked for.
	Unchecked string `json:"unchecked,omitempty"`
	// Advisory is set by [Vulns].
	Advisory *osv.Finding `json:"advisory,omitempty"`
}

// Status says how a repository took part in an answer.
type Status string

// The statuses. The last two are failures.
const (
	StatusOK Status = "ok"
	// StatusExcluded is for a repository of another cohort.
	StatusExcluded     Status = "excluded"
	StatusMissingIndex Status = "missing_index"
	// StatusError may come with hits, which are then not all there are.
	StatusError Status = "error"
)

// RepoAnswer is one repository's part in an answer.
type RepoAnswer struct {
	ID     string `json:"id"`
	Alias  string `json:"alias,omitempty"`
	Status Status `json:"status"`
	// Error is the text of Err, which carries hints.
	Error  string `json:"error,omitempty"`
	Err    error  `json:"-"`
	Build  string `json:"build,omitempty"`
	Cohort string `json:"cohort,omitempty"`
	// IndexedAt is when the build last matched the files.
	IndexedAt time.Time `json:"indexedAt,omitzero"`
	Skipped   Skipped   `json:"skipped,omitzero"`
	Root      string    `json:"root,omitempty"`
}

// Skipped counts the files that a build leaves out, apart from those that git ignores.
type Skipped struct {
	Binary   int `json:"binary"`
	TooLarge int `json:"tooLarge"`
	// Special are symbolic links, pipes, sockets and devices.
	Special    int `json:"special"`
	Unreadable int `json:"unreadable"`
}

// Meta says what was asked of what.
type Meta struct {
	Workspace    string `json:"workspace,omitempty"`
	RepoSetID    string `json:"repoSetId"`
	ManifestHash string `json:"manifestHash"`
	// Cohorts has the cohort that answered in each mode, or "" where all did.
	Cohorts map[Mode]string `json:"cohorts"`
	Limits  Limits          `json:"limits"`
	Merge   Merge           `json:"merge"`
}

// Limits are those in effect. With All the others are 0.
type Limits struct {
	All        bool `json:"all"`
	PerRepoTop int  `json:"perRepoTop"`
	Top        int  `json:"top"`
}

// Merge is how the repositories' hits were put in one order.
type Merge struct {
	RRFK     int    `json:"rrfK"`
	Strategy string `json:"strategy"`
}
