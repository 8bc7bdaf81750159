package container

import (
	"archive/tar"
	"bufio"
	"context"
	"crypto/sha256"
	"encoding/hex"
	"errors"
	"fmt"
	"hash"
	"io"
	"io/fs"
	"strings"

	"github.com/klauspost/compress/zstd"

	"github.com/larder-cli/larder/pkg/fault"
)

const readBufferSize = 64 << 10

// Reader reads a bundle once, from start to end.
type Reader struct {
	Header
	source *bufio.Reader
}

// Open reads the header and returns the contents that it states. It refuses a
// bundle that would expand to more than limit bytes.
func Open[C any](source io.Reader, limit int64) (_ *Reader, contents C, _ error) {
	buffered := bufio.NewReaderSize(source, readBufferSize)
	envelope, err := readEnvelope(buffered)
	if err != nil {
		return nil, contents, err
	}
	header, contents, err := decodeHeader[C](envelope)
	if err != nil {
		return nil, contents, err
	}
	if size := max(header.ExpandedSize, header.BodySize); size > limit {
		return nil, contents, fault.Invalid.Errorf("it expands to %d bytes, over the limit of %d", size, limit).
			WithHint("if you expect that much, raise the setting bundle.maxSize")
	}
	return &Reader{Header: header, source: buffered}, contents, nil
}

// Entry is one file of the body. It can be read until the visit that got it returns.
type Entry struct {
	// Name is a clean relative path. It still must not be used as one.
	Name string
	Size int64
	io.Reader
}

// Bytes reads an entry that may be at most limit bytes long.
func (e Entry) Bytes(limit int64) ([]byte, error) {
	if e.Size > limit {
		return nil, Damaged("%s takes %d bytes, over the limit of %d", e.Name, e.Size, limit)
	}
	content := make([]byte, e.Size)
	if _, err := io.ReadFull(e, content); err != nil {
		return nil, Damaged("%s: %w", e.Name, err)
	}
	return content, nil
}

// Walk visits the entries in order. The body's digest is known only at its
// end, so nothing that visit saw may take effect unless Walk returns nil.
func (r *Reader) Walk(ctx context.Context, visit func(Entry) error) error {
	body := &bodyReader{ctx: ctx, source: io.LimitReader(r.source, r.BodySize), digest: sha256.New()}
	err := r.expand(body, visit)
	// Damage shows first as some odd failure of a parser. The digest names the real cause.
	if _, readErr := io.Copy(io.Discard, body); readErr != nil {
		return readErr
	}
	switch _, endErr := r.source.ReadByte(); {
	case body.size < r.BodySize:
		return Damaged("it is cut short by %d bytes", r.BodySize-body.size)
	case hex.EncodeToString(body.digest.Sum(nil)) != r.BodyDigest:
		return Damaged("its body does not match its digest")
	case endErr == nil:
		return Damaged("it goes on after its end")
	}
	return err
}

func (r *Reader) expand(body io.Reader, visit func(Entry) error) error {
	decompressor, err := zstd.NewReader(body, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(windowSize))
	if err != nil {
		return err
	}
	defer decompressor.Close()
	expanded := &io.LimitedReader{R: decompressor, N: r.ExpandedSize}
	entries := tar.NewReader(expanded)
	for {
		header, err := entries.Next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil {
			err = checkEntry(header, expanded.N)
		}
		if err != nil {
			return Damaged("%w", err)
		}
		if err := visit(Entry{Name: header.Name, Size: header.Size, Reader: entries}); err != nil {
			return err
		}
	}
	if _, err := io.ReadFull(decompressor, make([]byte, 1)); expanded.N != 0 || !errors.Is(err, io.EOF) {
		return Damaged("it does not expand to the %d bytes that it states", r.ExpandedSize)
	}
	return nil
}

func checkEntry(header *tar.Header, remaining int64) error {
	if len(header.Name) > nameLimit {
		return fmt.Errorf("an entry's name is over %d bytes long", nameLimit)
	}
	if !fs.ValidPath(header.Name) || strings.ContainsAny(header.Name, `\:`) {
		return fmt.Errorf("%q is no name for an entry", header.Name)
	}
	if header.Typeflag != tar.TypeReg {
		return fmt.Errorf("%s is no regular file", header.Name)
	}
	for record := range header.PAXRecords {
		// A sparse file expands to more than it takes in the stream.
		if record != "path" && record != "size" {
			return fmt.Errorf("%s has the extended attribute %q", header.Name, record)
		}
	}
	if header.Size > remaining {
		return fmt.Errorf("%s expands past the size that the bundle states", header.Name)
	}
	return nil
}

// bodyReader hashes and counts what passes, and stops when its context ends.
type bodyReader struct {
	ctx    context.Context
	source io.Reader
	digest hash.Hash
	size   int64
}

func (b *bodyReader) Read(p []byte) (int, error) {
	if err := b.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := b.source.Read(p)
	b.digest.Write(p[:n])
	b.size += int64(n)
	return n, err
}
