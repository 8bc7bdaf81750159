package dl

import (
	"context"
	"errors"
	"fmt"
	"io"
	"os"
	"path/filepath"
	"syscall"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
)

// readAttempts bounds how often a file is fetched again because it was
// collected or altered between being found and being read.
const readAttempts = 8

// fetchAndRead fetches a file and hands it to read, again if that finds it gone or altered.
func (d *Downloader) fetchAndRead(ctx context.Context, req Request, read func(io.Reader) error) (Result, error) {
	for attempt := 1; ; attempt++ {
		result, err := d.fetch(ctx, req)
		if err != nil {
			return Result{}, err
		}
		content, info, err := cache.Open(result.Path)
		gone := cache.IsAbsent(err)
		if err == nil {
			err = read(newCheckedReader(content, result.SHA256))
			_ = content.Close()
		}
		if isDamage(err) {
			gone = d.setAside(result.Path, info, err)
		}
		if err == nil {
			return result, nil
		}
		if !gone || attempt == readAttempts {
			return Result{}, err
		}
	}
}

// fetchCopy hashes while it copies, so that no wrong byte reaches the output.
func (d *Downloader) fetchCopy(ctx context.Context, req Request) (Result, error) {
	// The output is tried first, so that a wrong path costs no download.
	target, err := resolveOutput(req.Output)
	if err != nil {
		return Result{}, err
	}
	return d.fetchAndRead(ctx, req, func(content io.Reader) error {
		output, err := cache.Create(target)
		if err != nil {
			return err
		}
		defer output.Discard()
		if replaced, err := os.Stat(target); err == nil {
			_ = output.Chmod(replaced.Mode().Perm() | 0o200) // Not every file system has modes.
		}
		if _, err := copyContent(ctx, output, content); err != nil {
			return fmt.Errorf("write %s: %w", req.Output, err)
		}
		return output.Commit()
	})
}

// resolveOutput follows links, and checks that a file can be written there.
func resolveOutput(path string) (string, error) {
	const hint = "give -o a file or a directory that you can write to"
	if info, err := os.Stat(path); err == nil && !info.Mode().IsRegular() {
		return "", fault.Invalid.Errorf("%s is no regular file, and cannot be replaced", path).WithHint(hint)
	}
	if resolved, err := filepath.EvalSymlinks(path); err == nil {
		path = resolved
	}
	probe, err := cache.Create(path)
	if errors.Is(err, syscall.ENOSPC) {
		return "", err
	}
	if err != nil {
		return "", fault.Invalid.Wrap(err).WithHint(hint)
	}
	probe.Discard()
	return path, nil
}
