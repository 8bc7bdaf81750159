package fetch

import (
	"crypto/sha256"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"net/http"
	"os"
	"strings"
)

// ResumeSuffix ends the name of the note that lies beside an unfinished download.
const ResumeSuffix = ".resume"

const resumeNoteVersion = 1

// resumeNote says which version of which resource a partial file is the start of.
type resumeNote struct {
	Version int `json:"version"`
	// URLDigest stands in for the URL, which may hold a secret.
	URLDigest string `json:"urlSha256"`
	Validator string `json:"validator"`
	// Total is the size of the whole body, or 0 if it is not known.
	Total int64 `json:"total"`
}

// partial is a download's file, with the hash of what it holds so far.
type partial struct {
	file   *os.File
	size   int64
	digest hash.Hash
	note   resumeNote
}

// openPartial takes up what an earlier run left at path, if its note fits.
func openPartial(path, rawURL string) (*partial, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	urlDigest := fmt.Sprintf("%x", sha256.Sum256([]byte(Redact(rawURL))))
	part := &partial{file: file, digest: sha256.New(), note: resumeNote{Version: resumeNoteVersion, URLDigest: urlDigest}}

	// A note that is missing or torn costs only the head start.
	var earlier resumeNote
	if data, err := os.ReadFile(part.notePath()); err == nil && json.Unmarshal(data, &earlier) == nil &&
		earlier.Version == resumeNoteVersion && earlier.URLDigest == urlDigest {
		part.note = earlier
		if part.size, err = io.Copy(part.digest, file); err != nil {
			return nil, errors.Join(err, file.Close())
		}
	}
	return part, nil
}

func (p *partial) notePath() string { return p.file.Name() + ResumeSuffix }

func (p *partial) resumable() bool { return p.size > 0 && p.note.Validator != "" }

// resume checks that a 206 carries the rest of this very file. Some servers
// honour Range and ignore If-Range, so the validator is compared here too.
func (p *partial) resume(response *http.Response) error {
	var first, last, total int64
	_, err := fmt.Sscanf(response.Header.Get("Content-Range"), "bytes %d-%d/%d", &first, &last, &total)
	validator := validatorOf(response.Header)
	if err != nil || !p.resumable() || first != p.size ||
		p.note.Total > 0 && total != p.note.Total || validator != "" && validator != p.note.Validator {
		return errRestart
	}
	p.note.Total = total
	return nil
}

// restart empties the file for the whole body of response, or for a reply yet
// to come if that is nil. At no step does a note vouch for other bytes than its own.
func (p *partial) restart(response *http.Response) error {
	p.size, p.note.Validator, p.note.Total = 0, "", 0
	p.digest.Reset()
	if err := errors.Join(p.removeNote(), p.file.Truncate(0)); err != nil {
		return localError{err}
	}
	if response == nil {
		return nil
	}
	p.note.Validator, p.note.Total = validatorOf(response.Header), max(response.ContentLength, 0)
	if p.note.Validator == "" {
		return nil
	}
	data, err := json.Marshal(p.note)
	if err == nil {
		err = os.WriteFile(p.notePath(), data, 0o666)
	}
	if err != nil {
		return localError{err}
	}
	return nil
}

func (p *partial) append(data []byte) error {
	n, err := p.file.WriteAt(data, p.size)
	p.digest.Write(data[:n])
	p.size += int64(n)
	return err
}

func (p *partial) finish() error {
	return errors.Join(p.file.Sync(), p.file.Close(), p.removeNote())
}

// abandon keeps the file only if a later run can resume it.
func (p *partial) abandon() {
	if p.resumable() {
		_ = p.file.Close()
		return
	}
	p.remove()
}

// remove ignores failures: the next download to this path starts the file anew.
func (p *partial) remove() {
	_ = p.file.Close()
	_ = p.removeNote()
	_ = os.Remove(p.file.Name())
}

func (p *partial) removeNote() error {
	if err := os.Remove(p.notePath()); !errors.Is(err, fs.ErrNotExist) {
		return err
	}
	return nil
}

// validatorOf returns a value for If-Range that changes whenever a byte does.
// A weak ETag does not, nor does the time of a file written in the reply's own second.
func validatorOf(header http.Header) string {
	if etag := header.Get("ETag"); etag != "" && !strings.HasPrefix(etag, "W/") {
		return etag
	}
	if modified := header.Get("Last-Modified"); modified != header.Get("Date") {
		return modified
	}
	return ""
}
