package osv

import (
	"context"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/advisory"
	"github.com/larder-cli/larder/pkg/internal/ecosystem"
	"github.com/larder-cli/larder/pkg/internal/osvapi"
)

// load reads the files that the batches need and that no earlier check has read.
func (a *Advisories) load(ctx context.Context, batches []*batch) error {
	if !a.listed {
		a.list()
	}
	var later []string
	for _, path := range a.unread {
		only := ecosystemOfArchive(path)
		if only != "" && !slices.ContainsFunc(batches, func(b *batch) bool { return b.ecosystem == only }) {
			later = append(later, path)
			continue
		}
		if hasExtension(path, ".json") {
			a.read(path, "", func() (io.ReadCloser, error) { return os.Open(path) })
		} else {
			a.readZip(ctx, path, only)
		}
		if err := ctx.Err(); err != nil {
			return err
		}
	}
	a.unread = later
	return nil
}

func (a *Advisories) list() {
	a.listed = true
	if info, err := os.Stat(a.path); err != nil || !info.IsDir() {
		a.unread = []string{a.path}
		return
	}
	// The separator makes the walk enter a root that is a link.
	_ = filepath.WalkDir(a.path+string(filepath.Separator), func(path string, entry fs.DirEntry, err error) error {
		switch {
		case err != nil:
			a.problem(path, err)
		case entry.IsDir() && entry.Name() == ".git":
			return fs.SkipDir
		case !entry.IsDir() && (isRecordFile(path) || hasExtension(path, ".zip")):
			a.unread = append(a.unread, path)
		}
		return nil
	})
}

// ecosystemOfArchive recognises <ecosystem>/all.zip. What its records say of
// other ecosystems is a small part of theirs, and must not pass for the whole.
func ecosystemOfArchive(path string) string {
	name, known := ecosystem.Canonical(filepath.Base(filepath.Dir(path)))
	if !known || filepath.Base(path) != osvapi.ArchiveFile {
		return ""
	}
	return ecosystem.Base(name)
}

func (a *Advisories) readZip(ctx context.Context, path, only string) {
	archive, closer, err := openZip(path)
	if err != nil {
		a.problem(path, err)
		return
	}
	defer closer.Close()
	for _, file := range archive.File {
		if isRecordFile(file.Name) && ctx.Err() == nil {
			a.read(path+": "+file.Name, only, file.Open)
		}
	}
}

func (a *Advisories) read(name, only string, open func() (io.ReadCloser, error)) {
	raw, err := readRecord(open)
	if err == nil {
		err = a.add(raw, only)
	}
	if err != nil {
		a.problem(name, err)
	}
}

func (a *Advisories) problem(name string, err error) {
	a.problems = append(a.problems, fault.Invalid.Errorf("%s: %w", name, err).WithHint("mend or remove what cannot be read among the advisories"))
}

func readRecord(open func() (io.ReadCloser, error)) ([]byte, error) {
	reader, err := open()
	if err != nil {
		return nil, err
	}
	defer reader.Close()
	raw, err := io.ReadAll(io.LimitReader(reader, advisory.MaxSize+1))
	if len(raw) > advisory.MaxSize {
		return nil, errRecordTooLarge
	}
	return raw, err
}

// isRecordFile leaves out the "._" companions that macOS adds to archives.
func isRecordFile(path string) bool {
	return hasExtension(path, ".json") && !strings.HasPrefix(filepath.Base(path), "._")
}

func hasExtension(path, extension string) bool {
	return strings.EqualFold(filepath.Ext(path), extension)
}
