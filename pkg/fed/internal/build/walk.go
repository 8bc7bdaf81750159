package build

import (
	"bytes"
	"context"
	"encoding/hex"
	"errors"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/zeebo/blake3"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/internal/filestamp"
	"github.com/larder-cli/larder/pkg/internal/gitignore"
	"github.com/larder-cli/larder/pkg/internal/textenc"
)

// tree is a repository's files as they are now.
type tree struct {
	root     string
	settings Settings
	// cacheDir is left out, where the cache lies inside the repository.
	cacheDir string
	known    map[string]file
	started  time.Time
	files    []file
	survey   survey
}

// walk lists the files, with the content of those whose stamp is known.
func (s Store) walk(ctx context.Context, settings Settings) (*tree, error) {
	// The time is compared with the file system's clock, so no other will do.
	t := &tree{root: s.root, settings: settings, known: s.loadStamps(), started: time.Now()}
	t.cacheDir, _ = filepath.EvalSymlinks(s.cache.Path()) // A cache that does not exist is in nobody's way.
	t.files = make([]file, 0, len(t.known))
	t.survey.start(settings)
	var rules *gitignore.Matcher
	if !settings.NoIgnore {
		rules = gitignore.New(s.root)
	}
	return t, t.enter(ctx, "", rules)
}

func (t *tree) absolute(path string) string { return filepath.Join(t.root, filepath.FromSlash(path)) }

// enter lists the directory prefix, which is empty or ends in a slash.
func (t *tree) enter(ctx context.Context, prefix string, rules *gitignore.Matcher) error {
	dir := t.absolute(prefix)
	if dir == t.cacheDir {
		return nil
	}
	entries, err := os.ReadDir(dir)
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
			if err := t.enter(ctx, prefix+name+"/", rules.Enter(name)); err != nil {
				return err
			}
		case entry.Type().IsRegular():
			t.add(prefix+name, dir+string(filepath.Separator)+name)
		default:
			t.files = append(t.files, file{path: prefix + name, content: special})
			t.surveyUnindexed(prefix + name)
		}
	}
	return ctx.Err()
}

func (t *tree) add(path, absolute string) {
	stamp, err := filestamp.Of(absolute)
	f := file{path: path, stamp: stamp, settled: stamp.SettledAt(t.started)}
	t.survey.note(f)
	switch known, ok := t.known[path]; {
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

// read fills in what f is, and returns its text if it has any. A file that has gone is left unread.
func (t *tree) read(f *file, buffer *bytes.Buffer) []byte {
	buffer.Reset()
	source, _, err := cache.Open(t.absolute(f.path))
	if err == nil {
		defer source.Close()
		buffer.Grow(int(f.stamp.Size) + bytes.MinRead)
		_, err = buffer.ReadFrom(io.LimitReader(source, t.settings.MaxFileSize+1))
	}
	f.hash = [32]byte{}
	switch {
	case errors.Is(err, fs.ErrNotExist):
		f.content = unread
	case err != nil:
		f.content, f.err = unreadable, err
	case int64(buffer.Len()) > t.settings.MaxFileSize:
		f.content = tooLarge
	default:
		if text, ok := asText(buffer.Bytes()); ok {
			f.content, f.hash = textContent, blake3.Sum256(buffer.Bytes())
			return text
		}
		f.content = binaryContent
	}
	return nil
}

// asText decodes what has a byte-order mark. Anything else with a zero byte is binary.
func asText(data []byte) ([]byte, bool) {
	if bytes.IndexByte(data[:min(len(data), 2)], 0) >= 0 {
		return nil, false
	}
	text, err := textenc.Decode(data)
	return text, err == nil && bytes.IndexByte(text, 0) < 0
}

// describe returns the record of the tree, once all of it is read, without times and parts.
func (t *tree) describe(deps encodedInventory) *Record {
	record := &Record{Settings: t.settings, Inventory: deps.name, Packages: deps.packages}
	e := newEncoder()
	e.texts(t.settings.Cohort(), deps.name)
	for _, f := range t.files {
		switch f.content {
		case unread:
			continue
		case textContent:
			record.Files++
		case binaryContent:
			record.Skipped.Binary++
		case tooLarge:
			record.Skipped.TooLarge++
		case special:
			record.Skipped.Special++
		case unreadable:
			if record.Skipped.Unreadable++; record.Problem == "" {
				record.Problem = f.path + ": " + WithoutPath(f.err)
			}
		}
		e.texts(f.path, string(f.hash[:]))
		e.numbers(int64(f.content))
	}
	sum := blake3.Sum256(e.data)
	record.ID = hex.EncodeToString(sum[:10])
	return record
}

// WithoutPath words an error of the file system without the absolute path in it.
func WithoutPath(err error) string {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err.Error()
	}
	return err.Error()
}
