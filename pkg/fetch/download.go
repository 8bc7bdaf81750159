package fetch

import (
	"context"
	"encoding/hex"
	"errors"
	"fmt"
	"io"
	"net/http"

	"github.com/larder-cli/larder/pkg/progress"
)

// errRestart says that the server's reply does not continue the partial file.
var errRestart = errors.New("the server did not resume at the right byte")

// Download is a GET of a body of any size into a file.
type Download struct {
	URL string
	// Header may hold credentials, and conditions such as If-None-Match.
	Header http.Header
	// Path receives the body. Its directory must exist, and the caller must
	// hold a lock on it. After a failure it stays, with a note at
	// Path + [ResumeSuffix], if a later Download to it can resume.
	Path string
	// MaxBytes bounds the body. 0 is no bound.
	MaxBytes int64
	Progress progress.Task
}

// Downloaded describes a finished download.
type Downloaded struct {
	// NotModified reports a 304. There is then no file.
	NotModified bool
	Size        int64
	// SHA256 is the hex digest of the bytes as sent: no content encoding is undone.
	SHA256 string
	Header http.Header
}

// Download fetches a body into a file and syncs it. It has no total time-out,
// only one for stalls. A cut transfer resumes where the server supports that,
// and an attempt that got further does not count against the three.
func (c *Client) Download(ctx context.Context, download Download) (Downloaded, error) {
	release, err := c.admit(ctx, download.URL)
	if err != nil {
		return Downloaded{}, err
	}
	defer release()
	part, err := openPartial(download.Path, download.URL)
	if err != nil {
		return Downloaded{}, describe(http.MethodGet, download.URL, localError{err})
	}

	retries := retrier{client: c, url: download.URL}
	for furthest := part.note.Size; ; {
		result, err := c.continueDownload(ctx, download, part)
		if errors.Is(err, errRestart) && part.note.Size > 0 {
			if err = part.restart(nil); err == nil {
				result, err = c.continueDownload(ctx, download, part)
			}
		}
		if err == nil {
			return result, nil
		}
		if part.resumable() && part.note.Size > furthest {
			furthest, retries.failures = part.note.Size, 0
		}
		if !retries.again(ctx, err, c.opts.Budget) {
			part.abandon()
			return Downloaded{}, describe(http.MethodGet, download.URL, err)
		}
	}
}

func (c *Client) continueDownload(ctx context.Context, download Download, part *partial) (Downloaded, error) {
	header := download.Header.Clone()
	if header == nil {
		header = http.Header{}
	}
	header.Set("Accept-Encoding", "identity")
	if part.resumable() {
		header.Set("Range", fmt.Sprintf("bytes=%d-", part.note.Size))
		header.Set("If-Range", part.note.Validator)
	}
	response, err := c.attempt(ctx, Request{URL: download.URL, Header: header}, c.opts.StallTimeout)
	if StatusOf(err) == http.StatusRequestedRangeNotSatisfiable && part.resumable() {
		return Downloaded{}, errRestart
	}
	if err != nil {
		return Downloaded{}, err
	}
	defer response.Body.Close()

	switch response.StatusCode {
	case http.StatusNotModified:
		part.remove()
		return Downloaded{NotModified: true, Header: response.Header}, nil
	case http.StatusPartialContent:
		err = part.resume(response)
	default:
		err = part.restart(response)
	}
	if err != nil {
		return Downloaded{}, err
	}
	if err := receive(response.Body, download, part); err != nil {
		return Downloaded{}, err
	}
	if err := part.finish(); err != nil {
		return Downloaded{}, localError{err}
	}
	return Downloaded{Size: part.note.Size, SHA256: hex.EncodeToString(part.digest.Sum(nil)), Header: response.Header}, nil
}

func receive(body io.Reader, download Download, part *partial) error {
	hasher := startHasher(part.digest)
	defer hasher.wait()
	for {
		buffer := hasher.buffer()
		n, readErr := body.Read(buffer)
		if download.MaxBytes > 0 && max(part.note.Total, part.note.Size+int64(n)) > download.MaxBytes {
			return fmt.Errorf("%w: over %d bytes", errTooLarge, download.MaxBytes)
		}
		if err := part.append(buffer[:n]); err != nil {
			return localError{err}
		}
		hasher.add(buffer[:n])
		download.Progress.Update(part.note.Size, part.note.Total)
		switch {
		case readErr == nil:
		case !errors.Is(readErr, io.EOF):
			return readErr
		case part.note.Size < part.note.Total:
			return io.ErrUnexpectedEOF
		case part.note.Total > 0 && part.note.Size > part.note.Total:
			return errRestart
		default:
			return nil
		}
	}
}
