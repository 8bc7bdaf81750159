package fetch

import (
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"hash/crc32"
	"io"
	"io/fs"
	"net/http"
	"os"
	"strings"
	"unicode"

	"golang.org/x/sync/errgroup"

	"github.com/larder-cli/larder/pkg/cache"
)

// ResumeSuffix ends the name of the note that lies beside an unfinished download.
const ResumeSuffix = ".resume"

const (
	resumeNoteVersion = 1
	resumeNoteLimit   = 64 << 10
	// flushEvery keeps the disk busy during a download, so that the last sync is short.
	flushEvery = 16 << 20
)

// resumeNote says which version of which resource a partial file is the start of.
type resumeNote struct {
	Version int `json:"version"`
	// URLDigest stands in for the URL, which may hold a secret.
	URLDigest string `json:"urlSha256"`
	Validator string `json:"validator"`
	// Total is the size of the whole body, or 0 if it is not known.
	Total int64 `json:"total"`
	// Size bytes have arrived, with this CRC-32 in hex. A file that was damaged
	// since, or lost its last writes in a power cut, is not resumed.
	Size  int64  `json:"size"`
	CRC32 string `json:"crc32"`
}

// partial is a download's file, with the hash of what it holds so far.
type partial struct {
	file, noteFile *os.File
	digest         hash.Hash
	crc            hash.Hash32
	note           resumeNote

	flusher errgroup.Group
	flushed int64
}

// openPartial takes up what an earlier run left at path, if its note fits.
func openPartial(path, rawURL string) (*partial, error) {
	file, err := os.OpenFile(path, os.O_RDWR|os.O_CREATE, 0o666)
	if err != nil {
		return nil, err
	}
	urlDigest := fmt.Sprintf("%x", sha256.Sum256([]byte(Redact(rawURL))))
	part := &partial{
		file: file, digest: sha256.New(), crc: crc32.NewIEEE(),
		note: resumeNote{Version: resumeNoteVersion, URLDigest: urlDigest},
	}
	part.flusher.SetLimit(1)

	// A note that is missing, torn or wrong costs only the head start.
	var earlier resumeNote
	if data, _, err := cache.ReadFile(part.notePath(), resumeNoteLimit); err == nil && json.Unmarshal(data, &earlier) == nil &&
		earlier.Version == resumeNoteVersion && earlier.URLDigest == urlDigest && !strings.ContainsFunc(earlier.Validator, unicode.IsControl) {
		size, err := io.CopyN(io.MultiWriter(part.digest, part.crc), file, earlier.Size)
		if err == nil && size == earlier.Size && part.checksum() == earlier.CRC32 && file.Truncate(size) == nil {
			part.note = earlier
		}
	}
	return part, nil
}

func (p *partial) checksum() string { return hex.EncodeToString(p.crc.Sum(nil)) }

func (p *partial) notePath() string { return p.file.Name() + ResumeSuffix }

func (p *partial) resumable() bool { return p.note.Size > 0 && p.note.Validator != "" }

// resume checks that a 206 carries the rest of this very file. Some servers
// honour Range and ignore If-Range, so the validator is compared here too.
func (p *partial) resume(response *http.Response) error {
	var first, last, total int64
	_, err := fmt.Sscanf(response.Header.Get("Content-Range"), "bytes %d-%d/%d", &first, &last, &total)
	validator := validatorOf(response.Header)
	if err != nil || !p.resumable() || first != p.note.Size ||
		p.note.Total > 0 && total != p.note.Total || validator != "" && validator != p.note.Validator {
		return errRestart
	}
	p.note.Total = total
	return nil
}

// restart empties the file for the whole body of response, or for a reply yet
// to come if that is nil. At no step does a note vouch for other bytes than its own.
func (p *partial) restart(response *http.Response) error {
	p.note.Size, p.note.Validator, p.note.Total = 0, "", 0
	p.digest.Reset()
	p.crc.Reset()
	p.flushed = 0
	if err := errors.Join(p.removeNote(), p.file.Truncate(0)); err != nil {
		return localError{err}
	}
	if response == nil {
		return nil
	}
	p.note.Validator, p.note.Total = validatorOf(response.Header), max(response.ContentLength, 0)
	return nil
}

// append adds data to the file and the note. The caller adds it to the digest.
func (p *partial) append(data []byte) error {
	if _, err := p.file.WriteAt(data, p.note.Size); err != nil {
		return err
	}
	p.crc.Write(data)
	p.note.Size, p.note.CRC32 = p.note.Size+int64(len(data)), p.checksum()
	if p.note.Size-p.flushed >= flushEvery && p.flusher.TryGo(p.file.Sync) {
		p.flushed = p.note.Size
	}
	if !p.resumable() {
		return nil
	}
	return p.writeNote()
}

// writeNote overwrites in place: a note is never shorter than the one before it.
func (p *partial) writeNote() error {
	data, err := json.Marshal(p.note)
	if err == nil && p.noteFile == nil {
		p.noteFile, err = os.Create(p.notePath())
	}
	if err == nil {
		_, err = p.noteFile.WriteAt(data, 0)
	}
	return err
}

func (p *partial) finish() error {
	return errors.Join(p.flusher.Wait(), p.file.Sync(), p.file.Close(), p.removeNote())
}

// abandon keeps the file only if a later run can resume it.
func (p *partial) abandon() {
	if p.resumable() {
		_ = p.file.Close()
		p.closeNote()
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

func (p *partial) closeNote() {
	if p.noteFile != nil {
		_ = p.noteFile.Close()
		p.noteFile = nil
	}
}

func (p *partial) removeNote() error {
	p.closeNote()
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
