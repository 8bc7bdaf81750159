// Package entry is the stored form of one run of a command. The same bytes lie
// in the cache and travel as a team server's payload:
//
//	body | manifest (JSON) | manifest's length (8 bytes, big-endian) | manifest's BLAKE3 (32 bytes)
//
// The body is the output as it came, then the content of each output file. The
// manifest comes last so that a run can be recorded while it streams.
package entry

import (
	"bytes"
	"encoding/binary"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"time"

	"github.com/zeebo/blake3"

	"github.com/larder-cli/larder/pkg/internal/stored"
)

const (
	// Version is the format that this release writes, and the newest that it reads.
	Version = 1

	footerSize      = 8 + 32
	maxManifestSize = 256 << 20
)

// Manifest describes a run and indexes the body.
type Manifest struct {
	Version int    `json:"version"`
	Key     string `json:"key"`
	// Program is the command's name alone, since arguments may hold secrets.
	Program  string        `json:"program"`
	ExitCode int           `json:"exitCode"`
	RanAt    time.Time     `json:"ranAt"`
	Took     time.Duration `json:"tookNanos"`
	Upstream []string      `json:"upstream,omitempty"`
	// Author is who shared the entry, as the server named them. It is empty for the user's own.
	Author   string  `json:"author,omitempty"`
	Writes   []Write `json:"writes,omitempty"`
	Files    []File  `json:"files,omitempty"`
	BodyHash string  `json:"bodyHash"`
}

// Write is a stretch of the body that went to one stream.
type Write struct {
	Stderr bool  `json:"stderr,omitempty"`
	Size   int64 `json:"size"`
}

// File is a declared output, or something below one.
type File struct {
	// Name is relative to the workspace root, with forward slashes.
	Name string `json:"name"`
	Kind Kind   `json:"kind"`
	Size int64  `json:"size,omitempty"`
	// Mode holds a regular file's permission bits.
	Mode   uint32 `json:"mode,omitempty"`
	Target string `json:"target,omitempty"`
}

// Kind is the type of a [File].
type Kind string

// The types of file that an entry can hold.
const (
	Regular   Kind = "file"
	Directory Kind = "directory"
	Link      Kind = "link"
)

// Entry is a stored run whose manifest has been checked.
type Entry struct {
	Manifest
	body *io.SectionReader
}

// Open reads and checks the manifest alone. Call [Entry.Verify] before using the body.
func Open(data io.ReaderAt, size int64) (*Entry, error) {
	var footer [footerSize]byte
	if size < footerSize {
		return nil, errors.New("it is too short to be an entry")
	}
	if _, err := data.ReadAt(footer[:], size-footerSize); err != nil {
		return nil, err
	}
	length := binary.BigEndian.Uint64(footer[:])
	if length > uint64(min(size-footerSize, maxManifestSize)) {
		return nil, errors.New("it does not end as an entry does")
	}
	bodySize := size - footerSize - int64(length)
	encoded := make([]byte, length)
	if _, err := data.ReadAt(encoded, bodySize); err != nil {
		return nil, err
	}
	if sum := blake3.Sum256(encoded); !bytes.Equal(sum[:], footer[8:]) {
		return nil, errors.New("its manifest does not match its checksum")
	}
	opened := &Entry{body: io.NewSectionReader(data, 0, bodySize)}
	err := json.Unmarshal(encoded, &opened.Manifest)
	if opened.Version > Version {
		return nil, stored.VersionError(opened.Version)
	}
	if err != nil {
		return nil, fmt.Errorf("its manifest: %w", err)
	}
	if opened.Version != Version || !opened.indexes(bodySize) {
		return nil, errors.New("its manifest does not describe its content")
	}
	return opened, nil
}

func (m *Manifest) indexes(bodySize int64) bool {
	take := func(size int64) bool {
		bodySize -= size
		return size >= 0 && bodySize >= 0
	}
	for _, write := range m.Writes {
		if !take(write.Size) {
			return false
		}
	}
	for _, file := range m.Files {
		if !take(file.Size) {
			return false
		}
	}
	return bodySize == 0
}

// Verify rehashes the body.
func (e *Entry) Verify() error {
	hasher := blake3.New()
	if _, err := io.Copy(hasher, e.section(0, e.body.Size())); err != nil {
		return err
	}
	if hex.EncodeToString(hasher.Sum(nil)) != e.BodyHash {
		return errors.New("its content does not match its checksum")
	}
	return nil
}

func (e *Entry) section(offset, size int64) io.Reader {
	return io.NewSectionReader(e.body, offset, size)
}

// Print writes the recorded output, in the order in which it came.
func (e *Entry) Print(stdout, stderr io.Writer) error {
	var offset int64
	buffer := make([]byte, 64<<10)
	for _, write := range e.Writes {
		stream := stdout
		if write.Stderr {
			stream = stderr
		}
		if _, err := io.CopyBuffer(struct{ io.Writer }{stream}, e.section(offset, write.Size), buffer); err != nil {
			return err
		}
		offset += write.Size
	}
	return nil
}

// Save writes the entry with its manifest as it is now.
func (e *Entry) Save(w io.Writer) error {
	if _, err := io.Copy(w, e.section(0, e.body.Size())); err != nil {
		return err
	}
	return e.write(w)
}

func (m *Manifest) write(w io.Writer) error {
	encoded, err := json.Marshal(m)
	if err != nil {
		return err
	}
	sum := blake3.Sum256(encoded)
	encoded = binary.BigEndian.AppendUint64(encoded, uint64(len(encoded)))
	_, err = w.Write(append(encoded, sum[:]...))
	return err
}
