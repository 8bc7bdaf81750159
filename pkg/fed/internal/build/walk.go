package build

import (
	"context"
	"errors"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/internal/filestamp"
	"github.com/larder-cli/larder/pkg/internal/gitignore"
)

// tree is a repository's files as they are now.
type tree struct {
	root     string
	settings Settings
	// cacheDir is left out, where the cache lies inside the repository.
	cacheDir string
	// known are the stamps of the last run, of which the walk has yet to pass ahead.
	known, ahead []file
	started      time.Time
	files        []file
	survey       survey
}

// walk lists the files, with the content of those whose stamp is known.
func (s Store) walk(ctx context.Context, settings Settings) (*tree, error) {
	// The time is compared with the file system's clock, so no other will do.
	t := &tree{root: s.root, settings: settings, known: s.loadStamps(), started: time.Now()}
	t.cacheDir, _ = filepath.EvalSymlinks(s.cache.Path()) // A cache that does not exist is in nobody's way.
	t.files, t.ahead = make([]file, 0, len(t.known)*9/8), t.known
	t.survey.start(settings)
	var rules *gitignore.Matcher
	if !settings.NoIgnore {
		rules = gitignore.New(s.root)
	}
	return t, t.enter(ctx, "", rules)
}

func (t *tree) absolute(path string) string { return filepath.Join(t.root, filepath.FromSlash(path)) }

// enter lists the directory prefix, which is empty or ends in a slash. rules are those of its parent, if it has one.
func (t *tree) enter(ctx context.Context, prefix string, rules *gitignore.Matcher) error {
	absolute := t.absolute(prefix)
	if absolute == t.cacheDir {
		return nil
	}
	var entries []os.DirEntry
	dir, err := os.Open(absolute + string(filepath.Separator)) // The separator refuses what has become a pipe meanwhile.
	if err == nil {
		defer dir.Close()
		entries, err = dir.ReadDir(-1)
		slices.SortFunc(entries, func(a, b os.DirEntry) int { return strings.Compare(a.Name(), b.Name()) })
	}
	if prefix != "" {
		rules = rules.EnterListed(filepath.Base(absolute), entries)
	}
	if err != nil && prefix == "" {
		return err
	}
	if err != nil && !errors.Is(err, fs.ErrNotExist) {
		t.files = append(t.files, file{path: prefix, content: unreadable, err: err})
		t.survey.unsettled = true
	}
	for _, entry := range entries {
		switch name := entry.Name(); {
		case name == ".git" || name == ".hg" || name == ".svn":
		case rules.Ignores(name, entry.IsDir()):
			if !entry.IsDir() { // A scan reads a lockfile even if git ignores it.
				t.surveyUnindexed(prefix + name)
			}
		case entry.IsDir():
			if err := t.enter(ctx, prefix+name+"/", rules); err != nil {
				return err
			}
		case entry.Type().IsRegular():
			t.add(prefix+name, dir, name)
		default:
			t.files = append(t.files, file{path: prefix + name, content: special})
			t.surveyUnindexed(prefix + name)
		}
	}
	return ctx.Err()
}

func (t *tree) add(path string, dir *os.File, name string) {
	stamp, err := filestamp.In(dir, name)
	f := file{path: path, stamp: stamp, settled: stamp.SettledAt(t.started)}
	t.survey.note(f)
	switch known, ok := t.recall(path); {
	case errors.Is(err, fs.ErrNotExist):
		return
	case err != nil:
		f.content, f.err = unreadable, err
	case stamp.Size > t.settings.MaxFileSize:
		f.content = tooLarge
	case ok && known.stamp == stamp:
		f = known
	}
	t.files = append(t.files, f)
}
