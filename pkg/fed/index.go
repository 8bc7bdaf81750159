package fed

import (
	"context"
	"sync/atomic"
	"time"

	"github.com/larder-cli/larder/pkg/fed/internal/build"
	"github.com/larder-cli/larder/pkg/progress"
)

// Build describes one snapshot of a repository.
type Build struct {
	// ID comes from the content of the files and from the settings.
	ID     string `json:"id"`
	Cohort string `json:"cohort"`
	// BuiltAt is when the build became current, and IndexedAt when it last matched the files.
	BuiltAt   time.Time `json:"builtAt"`
	IndexedAt time.Time `json:"indexedAt"`
	Files     int       `json:"files"`
	Packages  int       `json:"packages"`
	Skipped   Skipped   `json:"skipped"`
}

func describeBuild(r *build.Record) *Build {
	return &Build{r.ID, r.Settings.Cohort(), r.BuiltAt, r.CheckedAt, r.Files, r.Packages, Skipped(r.Skipped)}
}

// Indexed is what indexing did for one repository.
type Indexed struct {
	ID    string `json:"id"`
	Alias string `json:"alias,omitempty"`
	// Build is nil if none could be made.
	Build *Build `json:"build,omitempty"`
	// Changed is false if the files still matched the current build.
	Changed bool `json:"changed"`
	// Read counts the files that had to be indexed anew.
	Read int `json:"read"`
	// BadLockfiles says what is wrong with each that could not be read. They fail [Deps] and [Vulns].
	BadLockfiles []string `json:"badLockfiles,omitempty"`
	// Error is the text of Err, which says why there is no build or why it has gaps.
	Error string `json:"error,omitempty"`
	Err   error  `json:"-"`
}

// Index brings the repositories' builds up to date, side by side, while queries
// go on. One that fails does not stop the others; the error is that of ctx.
func (c *Client) Index(ctx context.Context, repos []*Repo) ([]Indexed, error) {
	return c.index(ctx, repos, false)
}

func (c *Client) index(ctx context.Context, repos []*Repo, keepSettings bool) ([]Indexed, error) {
	results := make([]Indexed, len(repos))
	started := c.cache.Now()
	return results, c.eachRepo(ctx, "indexing", len(repos), func(pool *build.Pool, i int) {
		run := build.Run{Pool: pool, Started: started, KeepBuilds: c.opts.KeepBuilds - 1}
		if results[i] = c.indexRepo(ctx, run, repos[i], keepSettings); results[i].Err != nil {
			results[i].Error = results[i].Err.Error()
		}
	})
}

func (c *Client) indexRepo(ctx context.Context, run build.Run, repo *Repo, keepSettings bool) Indexed {
	result := Indexed{ID: repo.ID, Alias: repo.Alias}
	if repo.missing != nil {
		result.Err = missingRoot(repo)
		return result
	}
	store, settings := c.store(repo), build.Settings{MaxFileSize: c.opts.MaxFileSize, NoIgnore: c.opts.NoIgnore}
	if keepSettings {
		if current, err := store.Current(); err == nil {
			settings = current.Settings
		}
	}
	outcome, err := store.Index(ctx, run, settings)
	if err != nil {
		result.Err = err
		return result
	}
	result.Build, result.Changed, result.Read = describeBuild(outcome.Record), outcome.New, outcome.Read
	result.BadLockfiles, result.Err = outcome.BadLockfiles, unreadableFiles(outcome.Record)
	return result
}

// eachRepo shares one pool of workers among count repositories, and reports progress.
func (c *Client) eachRepo(ctx context.Context, label string, count int, work func(pool *build.Pool, i int)) error {
	repos, text := c.opts.Progress.Start(label+" repositories", progress.Items), c.opts.Progress.Start("reading files", progress.Bytes)
	defer repos.Finish()
	defer text.Finish()
	var done, read atomic.Int64
	pool := build.NewPool(func(size int64) { text.Update(read.Add(size), 0) })
	repos.Update(0, int64(count))
	// More repositories than workers are under way, since some are always waiting for the disk.
	return inParallel(ctx, count, 3*pool.Size(), func() func(int) {
		return func(i int) {
			work(pool, i)
			repos.Update(done.Add(1), int64(count))
		}
	})
}
