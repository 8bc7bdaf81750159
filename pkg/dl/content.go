package dl

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"hash"
	"io"
	"io/fs"
	"os"
	"path/filepath"
	"time"

	"github.com/larder-cli/larder/pkg/cache"
	"github.com/larder-cli/larder/pkg/fault"
)

const copyBufferSize = 256 << 10

var errAltered = errors.New("the file was altered")

// checkedReader fails in the place of its end if what it read has the wrong hash.
type checkedReader struct {
	io.ReadCloser
	digest hash.Hash
	want   string
}

func newCheckedReader(content io.ReadCloser, want string) checkedReader {
	return checkedReader{ReadCloser: content, digest: sha256.New(), want: want}
}

func (r checkedReader) Read(p []byte) (int, error) {
	n, err := r.ReadCloser.Read(p)
	r.digest.Write(p[:n])
	if errors.Is(err, io.EOF) {
		if got := hex.EncodeToString(r.digest.Sum(nil)); got != r.want {
			return n, fault.Unverified.Errorf("%w: its SHA-256 is %s, not %s", errAltered, got, r.want)
		}
	}
	return n, err
}

// Open reads a file that [Downloader.List] or [Downloader.Fetch] described.
// In the place of [io.EOF] comes an error if the content has the wrong hash.
func (d *Downloader) Open(file File) (io.ReadCloser, error) {
	content, _, err := cache.Open(file.Path)
	if err != nil {
		return nil, err
	}
	return newCheckedReader(content, file.SHA256), nil
}

// copyContent stops when ctx ends.
func copyContent(ctx context.Context, to io.Writer, from io.Reader) (size int64, err error) {
	buffer := make([]byte, copyBufferSize)
	for ctx.Err() == nil {
		n, readErr := from.Read(buffer)
		if _, err := to.Write(buffer[:n]); err != nil {
			return size, err
		}
		size += int64(n)
		if errors.Is(readErr, io.EOF) {
			return size, nil
		}
		if readErr != nil {
			return size, readErr
		}
	}
	return size, ctx.Err()
}

// readChecked copies the file at path to w, and checks that it hashes to digest.
// The info describes the file that was read, and comes with an error too.
func readChecked(ctx context.Context, w io.Writer, path, digest string) (fs.FileInfo, error) {
	content, info, err := cache.Open(path)
	if err != nil {
		return info, err
	}
	defer content.Close()
	_, err = copyContent(ctx, w, newCheckedReader(content, digest))
	return info, err
}

func rehash(ctx context.Context, path, digest string) (fs.FileInfo, error) {
	return readChecked(ctx, io.Discard, path, digest)
}

// isDamage tells bad content from content that could not be read.
func isDamage(err error) bool {
	return errors.Is(err, errAltered) || errors.Is(err, cache.ErrMalformed)
}

// place moves a synced file to where rec says, and returns the time of the file
// that is then there. It needs the manifest's lock.
func (d *Downloader) place(ctx context.Context, from string, rec record) (time.Time, error) {
	target := d.path(rec.Path)
	// A sound file stays, because other records hold its time.
	info, err := rehash(ctx, target, rec.SHA256)
	switch {
	case err == nil:
		return info.ModTime(), os.Remove(from)
	case ctx.Err() != nil:
		return time.Time{}, ctx.Err()
	case isDamage(err):
		d.setAside(target, info, err)
	}
	if err := d.root.MkdirAll(filepath.Dir(target)); err != nil {
		return time.Time{}, err
	}
	if info, err = os.Stat(from); err != nil {
		return time.Time{}, err
	}
	if d.linkTwin(ctx, target, rec.SHA256) {
		err = os.Remove(from)
	} else if err = cache.Rename(from, target); err == nil {
		// A whole second survives tar and zip, and differs from the time of any later write.
		// On a file system that takes neither change, the hash still guards the content.
		_ = os.Chtimes(target, time.Time{}, rec.FetchedAt.Truncate(time.Second))
		_ = os.Chmod(target, info.Mode()&^0o222)
	}
	if err == nil {
		info, err = os.Stat(target)
	}
	if err != nil {
		return time.Time{}, err
	}
	return info.ModTime(), nil
}

// linkTwin makes target another name of a file with the same content, if there is one.
func (d *Downloader) linkTwin(ctx context.Context, target, digest string) bool {
	twins, _ := readDir(filepath.Dir(target)) // Without a twin there is only one more copy.
	for _, twin := range twins {
		path := filepath.Join(filepath.Dir(target), twin.Name())
		if !isContent(twin) {
			continue
		}
		if _, err := rehash(ctx, path, digest); err == nil {
			return os.Link(path, target) == nil
		}
	}
	return false
}

func isContent(entry fs.DirEntry) bool {
	_, quarantined := cache.ParseQuarantined(entry.Name())
	return entry.Type().IsRegular() && !quarantined && !cache.IsTemp(entry.Name())
}
