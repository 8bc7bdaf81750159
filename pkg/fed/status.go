package fed

import (
	"context"
	"errors"

	"github.com/larder-cli/larder/pkg/fed/internal/build"
)

// State says how a repository's files stand to its build.
type State string

// The states.
const (
	Current    State = "current"
	Changed    State = "changed"
	NotIndexed State = "missing_index"
	Failed     State = "error"
)

// RepoStatus is one repository's builds, and how its files differ from the current one.
type RepoStatus struct {
	ID       string   `json:"id"`
	Alias    string   `json:"alias,omitempty"`
	Root     string   `json:"root"`
	Enabled  bool     `json:"enabled"`
	Priority int      `json:"priority"`
	Tags     []string `json:"tags"`
	State    State    `json:"status"`
	Build    *Build   `json:"build,omitempty"`
	// Builds are the kept builds, the newest first.
	Builds []*Build `json:"builds"`
	// Added, Modified and Removed count text files.
	Added    int `json:"added"`
	Modified int `json:"modified"`
	Removed  int `json:"removed"`
	// Error is the text of Err, which goes with [Failed].
	Error string `json:"error,omitempty"`
	Err   error  `json:"-"`
}

// Status compares the repositories' files with their builds. The error is that of ctx.
func (c *Client) Status(ctx context.Context, repos []*Repo) ([]RepoStatus, error) {
	targets, err := c.targets(ctx, repos)
	if err != nil {
		return nil, err
	}
	statuses := make([]RepoStatus, len(repos))
	return statuses, c.eachRepo(ctx, "comparing", len(repos), func(pool *build.Pool, i int) {
		t, repo := targets[i], repos[i]
		status := RepoStatus{ID: repo.ID, Alias: repo.Alias, Root: repo.Root, Enabled: repo.Enabled, Priority: repo.Priority, Tags: repo.Tags}
		status.Builds = c.Builds(repo)
		var drift build.Drift
		if t.record != nil {
			var err error
			if drift, err = t.store.Compare(ctx, pool, t.record); err != nil {
				t.fail(unreadableIndex(err))
			}
			status.Build, status.Added, status.Modified, status.Removed = describeBuild(t.record), drift.Added, drift.Modified, drift.Removed
		}
		switch {
		case errors.Is(t.err, ErrNoIndex):
			status.State = NotIndexed
		case t.err != nil:
			status.State, status.Err, status.Error = Failed, t.err, t.err.Error()
		case drift.Changed:
			status.State = Changed
		default:
			status.State = Current
		}
		statuses[i] = status
	})
}

// Builds lists a repository's kept builds, the newest first.
func (c *Client) Builds(repo *Repo) []*Build {
	builds := []*Build{}
	for _, record := range keptBuilds(c.store(repo)) {
		builds = append(builds, describeBuild(record))
	}
	return builds
}
