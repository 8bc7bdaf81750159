package bundle

import (
	"context"
	"crypto/sha256"
	"encoding/hex"
	"fmt"
	"io"
	"strings"
	"time"

	"github.com/larder-cli/larder/pkg/dl"
	"github.com/larder-cli/larder/pkg/internal/container"
	"github.com/larder-cli/larder/pkg/progress"
)

// A download is an entry that describes it, and then one with its bytes. Both are named after its URL's hash.
const (
	downloadsDir   = "dl/"
	describeSuffix = ".json"
)

type carriedDownload struct {
	URL          string    `json:"url"`
	SHA256       string    `json:"sha256"`
	Size         int64     `json:"size"`
	ETag         string    `json:"etag,omitempty"`
	LastModified string    `json:"lastModified,omitempty"`
	FetchedAt    time.Time `json:"fetchedAt"`
	CheckedAt    time.Time `json:"checkedAt"`
	Unsigned     bool      `json:"unsigned,omitempty"`
}

func downloadName(url string) string { return downloadsDir + hexSum([]byte(url)) }

func (e *cacheExport) addDownloads(ctx context.Context) (err error) {
	files, err := e.dl.List(ctx)
	if err != nil {
		return err
	}
	task := e.opts.Progress.Start("exporting downloads", progress.Items)
	defer task.Finish()
	e.stated.Downloads, err = e.addPart(downloadsDir, func(held listing) error {
		for i, file := range files {
			if name := downloadName(file.URL); held.update(name, mark(name, file.SHA256)) {
				if err := e.addDownload(ctx, name, file); err != nil {
					return fmt.Errorf("export %s: %w", file.URL, err)
				}
			}
			task.Update(int64(i+1), int64(len(files)))
		}
		return nil
	})
	return err
}

func (e *cacheExport) addDownload(ctx context.Context, name string, file dl.File) error {
	content, err := e.dl.Open(file)
	if err != nil {
		return err
	}
	defer content.Close()
	defer context.AfterFunc(ctx, func() { _ = content.Close() })()
	e.counted.Downloads.Carried++
	err = addJSON(e.w, name+describeSuffix, carriedDownload{
		URL: file.URL, SHA256: file.SHA256, Size: file.Size, ETag: file.ETag, LastModified: file.LastModified,
		FetchedAt: file.FetchedAt, CheckedAt: file.CheckedAt, Unsigned: file.Unsigned,
	})
	if err != nil {
		return err
	}
	return e.w.Add(name, file.Size, content)
}

// readDownload reads the download that head describes.
func (r *cacheRead) readDownload(head container.Entry) error {
	var file carriedDownload
	if err := decodeJSON(head, &file); err != nil {
		return err
	}
	name := strings.TrimSuffix(head.Name, describeSuffix)
	for content, err := range head.Following(1) {
		if err != nil {
			return err
		}
		if name != downloadName(file.URL) || content.Name != name || content.Size != file.Size {
			return container.Damaged("%s does not describe the entry after it", head.Name)
		}
		if err := r.download(file, content); err != nil {
			return err
		}
	}
	r.counted.Downloads.Carried++
	r.list(downloadsDir, name, file.SHA256)
	return nil
}

func checkDownload(file carriedDownload, content io.Reader) error {
	digest := sha256.New()
	if _, err := io.Copy(digest, content); err != nil {
		return err
	}
	if hex.EncodeToString(digest.Sum(nil)) != file.SHA256 {
		return container.Damaged("%s does not match its checksum", file.URL)
	}
	return nil
}

func (i *cacheImport) stageDownload(file carriedDownload, content io.Reader) error {
	now := i.root.Now().UTC()
	staged, err := i.dl.Stage(dl.File{
		URL: file.URL, SHA256: file.SHA256, Size: file.Size, ETag: file.ETag, LastModified: file.LastModified,
		FetchedAt: notAfter(file.FetchedAt, now), CheckedAt: notAfter(file.CheckedAt, now),
		Unsigned: file.Unsigned || !i.bundle.trusted,
	}, content)
	if err == nil {
		i.downloads = append(i.downloads, staged)
	}
	return err
}
