package bundle

import (
	"bytes"
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/container"
)

// The journal of a committed import is one line that says on what terms the
// bundle was accepted, and then the bundle.
const (
	journalName     = "journal"
	journalLineSize = 256
)

type journalLine struct {
	// Statement is the SHA-256 of the statement that was accepted.
	Statement  string `json:"statement"`
	Trusted    bool   `json:"trusted"`
	AllowOlder bool   `json:"allowOlder"`
}

func journalPath(root *cache.Root) string { return root.Path(areaName, layoutVersion, journalName) }

// ImportPending reports whether an import into the cache is committed and not
// finished. It costs one system call, so a program can ask each time it starts.
func ImportPending(root *cache.Root) bool {
	_, err := os.Lstat(journalPath(root))
	return err == nil
}

// FinishImport finishes an import whose process died after committing it. It
// does nothing if there is none, or if its process is still at work.
func (c *Client) FinishImport(ctx context.Context) error {
	if !ImportPending(c.root) {
		return nil
	}
	lock, err := c.root.TryLock(journalPath(c.root))
	if errors.Is(err, cache.ErrLocked) {
		return nil
	}
	if err != nil {
		return fault.Incomplete.Errorf("an interrupted import cannot be finished, so the cache may hold only some of its bundle: %w", err)
	}
	defer lock.Unlock()
	return c.finishJournal(ctx)
}

func (i *cacheImport) writeJournal() error {
	line, err := json.Marshal(journalLine{Statement: hexSum(i.bundle.Envelope.Payload), Trusted: i.bundle.trusted, AllowOlder: i.allowOlder})
	if err != nil {
		return err
	}
	journal, err := i.root.Create(journalPath(i.root))
	if err != nil {
		return err
	}
	defer journal.Discard()
	content := i.bundle.file.Content
	if _, err := io.Copy(journal, io.MultiReader(bytes.NewReader(append(line, '\n')), io.NewSectionReader(content, 0, content.Size()))); err != nil {
		return fmt.Errorf("write the import's journal: %w", err)
	}
	return journal.Commit()
}

// finishJournal needs the journal's lock.
func (c *Client) finishJournal(ctx context.Context) error {
	path := journalPath(c.root)
	file, info, err := cache.Open(path)
	if errors.Is(err, fs.ErrNotExist) {
		return nil
	}
	if err == nil {
		err = c.resume(ctx, file, info.Size())
		_ = file.Close() // It was only read, and Windows moves no open file.
	}
	switch {
	case err == nil:
		c.log.Info("finished an import that was interrupted")
		return os.Remove(path)
	case isDamage(err) && c.root.Quarantine(path, info, cache.Corrupt, err):
		c.log.Warn("an interrupted import cannot be finished, so the cache may hold only some of its bundle; import that again")
		return nil
	}
	return unfinished(err)
}

func unfinished(err error) error {
	return fault.KindOf(err).Errorf("an import is not finished, so the cache may hold only some of its bundle: %w", err).
		WithHint("mend that, and the next larder command finishes it")
}

func (c *Client) resume(ctx context.Context, journal *os.File, size int64) error {
	run, err := c.openJournal(ctx, journal, size)
	if err != nil {
		return err
	}
	defer run.discard()
	if err := run.stage(ctx); err != nil {
		return err
	}
	return run.install(ctx)
}

func (c *Client) openJournal(ctx context.Context, journal *os.File, size int64) (*cacheImport, error) {
	start := make([]byte, min(size, journalLineSize))
	if _, err := journal.ReadAt(start, 0); err != nil {
		return nil, err
	}
	text, _, _ := bytes.Cut(start, []byte("\n"))
	decoder := json.NewDecoder(bytes.NewReader(text))
	decoder.DisallowUnknownFields()
	var line journalLine
	if err := decoder.Decode(&line); err != nil {
		return nil, container.Damaged("the first line of its journal: %w", err)
	}
	skip := min(int64(len(text)+1), size)
	// The limit on its size was that of the process which accepted it.
	bundle, err := openWithin(File{Name: journal.Name(), Content: io.NewSectionReader(journal, skip, size-skip)}, math.MaxInt64)
	if err != nil {
		return nil, err
	}
	if hexSum(bundle.Envelope.Payload) != line.Statement {
		return nil, container.Damaged("its journal holds another bundle than was accepted")
	}
	bundle.trusted = line.Trusted
	return &cacheImport{Client: c, bundle: bundle, allowOlder: line.AllowOlder, resumed: true}, bundle.Check(ctx)
}

// isDamage tells a file that will never be read from a failure that may pass.
func isDamage(err error) bool {
	kind := fault.KindOf(err)
	return kind == fault.Unverified || kind == fault.Invalid || errors.Is(err, cache.ErrMalformed)
}
