package container

import (
	"archive/tar"
	"bytes"
	"crypto/sha256"
	"encoding/hex"
	"encoding/json"
	"errors"
	"fmt"
	"hash"
	"io"
	"os"
	"strconv"

	"github.com/klauspost/compress/zstd"

	"github.com/larder-cli/larder/pkg/attest"
)

// Writer collects a bundle's entries. They wait in a temporary file, because
// the envelope that precedes them depends on their digest.
type Writer struct {
	spool          *os.File
	digest         hash.Hash
	size, expanded byteCount
	compressor     *zstd.Encoder
	entries        *tar.Writer
}

// NewWriter keeps its temporary file in dir, or in the system's if dir is empty. Close it after use.
func NewWriter(dir string) (*Writer, error) {
	spool, err := os.CreateTemp(dir, ".larder-bundle-*")
	if err != nil {
		return nil, err
	}
	_ = os.Remove(spool.Name()) // Where the system allows this, not even a kill leaves the file behind.
	w := &Writer{spool: spool, digest: sha256.New()}
	w.compressor, err = zstd.NewWriter(io.MultiWriter(spool, w.digest, &w.size),
		zstd.WithWindowSize(windowSize), zstd.WithEncoderConcurrency(2), zstd.WithEncoderCRC(false))
	if err != nil {
		_ = spool.Close()
		return nil, err
	}
	w.entries = tar.NewWriter(io.MultiWriter(w.compressor, &w.expanded))
	return w, nil
}

// Add appends an entry whose content is exactly size bytes.
func (w *Writer) Add(name string, size int64, content io.Reader) error {
	if err := w.entries.WriteHeader(&tar.Header{Typeflag: tar.TypeReg, Name: name, Size: size, Mode: 0o644}); err != nil {
		return err
	}
	if _, err := io.Copy(w.entries, content); err != nil {
		return err
	}
	return w.entries.Flush()
}

// AddBytes appends an entry that is in memory.
func (w *Writer) AddBytes(name string, content []byte) error {
	return w.Add(name, int64(len(content)), bytes.NewReader(content))
}

// Close removes the temporary file.
func (w *Writer) Close() {
	_ = w.compressor.Close() // Seal has reported whatever mattered.
	_ = w.spool.Close()
	_ = os.Remove(w.spool.Name())
}

// Seal writes the whole bundle to out and returns its size. Its statement
// holds contents and names subjects after the body. With a nil key it is unsigned.
func Seal[C any](w *Writer, out io.Writer, key *attest.PrivateKey, contents C, subjects ...attest.Subject) (int64, error) {
	if err := errors.Join(w.entries.Close(), w.compressor.Close()); err != nil {
		return 0, err
	}
	statement := attest.Statement[predicate[C]]{
		Subject:       append([]attest.Subject{attest.NewSubject(bodySubject, hex.EncodeToString(w.digest.Sum(nil)))}, subjects...),
		PredicateType: predicateType,
		Predicate:     predicate[C]{BodySize: int64(w.size), ExpandedSize: int64(w.expanded), Contents: contents},
	}
	if key != nil {
		statement.Predicate.SignerKey = key.Public().DER()
	}
	envelope, err := attest.Sign(key, statement)
	if err != nil {
		return 0, err
	}
	header, err := encodeHeader(envelope)
	if err != nil {
		return 0, err
	}
	if _, err := w.spool.Seek(0, io.SeekStart); err != nil {
		return 0, err
	}
	return io.Copy(out, io.MultiReader(bytes.NewReader(header), w.spool))
}

func encodeHeader(envelope *attest.Envelope) ([]byte, error) {
	line, err := json.Marshal(envelope)
	if err != nil {
		return nil, err
	}
	line = append(line, '\n')
	if len(line) > envelopeLimit {
		return nil, fmt.Errorf("the bundle's envelope takes %d bytes, over the limit of %d", len(line), envelopeLimit)
	}
	return append([]byte(firstLine(strconv.Itoa(formatVersion), line)), line...), nil
}
