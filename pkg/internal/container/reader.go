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
	"iter"
	"strings"

	"github.com/klauspost/compress/zstd"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/progress"
)

const readBufferSize = 64 << 10

// Reader reads a bundle whose header is intact.
type Reader struct {
	Header
	file   *io.SectionReader
	bodyAt int64
}

// Open reads the header and returns the contents that it states. It refuses a
// bundle that would expand to more than limit bytes.
func Open[C any](file *io.SectionReader, limit int64) (_ *Reader, contents C, _ error) {
	envelope, bodyAt, err := readEnvelope(bufio.NewReader(io.NewSectionReader(file, 0, file.Size())))
	if err != nil {
		return nil, contents, err
	}
	header, contents, err := decodeHeader[C](envelope)
	if err != nil {
		return nil, contents, err
	}
	switch size, excess := max(header.ExpandedSize, header.BodySize), file.Size()-bodyAt-header.BodySize; {
	case size > limit:
		return nil, contents, fault.Invalid.Errorf("it expands to %d bytes, over the limit of %d", size, limit).
			WithHint("if you expect that much, raise the setting bundle.maxSize")
	case excess < 0:
		return nil, contents, Damaged("it is cut short by %d bytes", -excess)
	case excess > 0:
		return nil, contents, Damaged("it goes on after its end")
	}
	return &Reader{Header: header, file: file, bodyAt: bodyAt}, contents, nil
}

// Entry is one file of the body. It can be read until the visit that got it returns.
type Entry struct {
	// Name is a clean relative path. It still must not be used as one.
	Name string
	Size int64
	io.Reader
	next func() (Entry, error)
}

// Following yields the n entries after this one, which the walk then passes over.
func (e Entry) Following(n int) iter.Seq2[Entry, error] {
	return func(yield func(Entry, error) bool) {
		for range n {
			entry, err := e.next()
			if errors.Is(err, io.EOF) {
				err = Damaged("entries are missing after %s", e.Name)
			}
			if !yield(entry, err) || err != nil {
				return
			}
		}
	}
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

// Check compares the body with its digest, and expands none of it.
func (r *Reader) Check(ctx context.Context) error { return r.finish(r.body(ctx, progress.Task{})) }

// Walk visits the entries in order, until visit returns an error or [fs.SkipAll].
// The file may have changed since it was last read, and the digest is known
// only at its end: nothing that visit saw may take effect unless Walk returns nil.
func (r *Reader) Walk(ctx context.Context, task progress.Task, visit func(Entry) error) error {
	body := r.body(ctx, task)
	err := r.expand(bufio.NewReaderSize(body, readBufferSize), visit)
	// Damage shows first as some odd failure of a parser. The digest names the real cause.
	if cause := r.finish(body); cause != nil {
		return cause
	}
	if errors.Is(err, fs.SkipAll) {
		return nil
	}
	return err
}

func (r *Reader) body(ctx context.Context, task progress.Task) *bodyReader {
	return &bodyReader{ctx: ctx, source: io.NewSectionReader(r.file, r.bodyAt, r.BodySize), digest: sha256.New(), task: task}
}

func (r *Reader) finish(body *bodyReader) error {
	if _, err := io.CopyBuffer(new(byteCount), body, make([]byte, readBufferSize)); err != nil {
		return err
	}
	if hex.EncodeToString(body.digest.Sum(nil)) != r.BodyDigest {
		return Damaged("its body does not match its digest")
	}
	return nil
}

func (r *Reader) expand(body io.Reader, visit func(Entry) error) error {
	decompressor, err := zstd.NewReader(body, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(windowSize))
	if err != nil {
		return err
	}
	defer decompressor.Close()
	expanded := &io.LimitedReader{R: decompressor, N: r.ExpandedSize}
	entries := tar.NewReader(expanded)
	var next func() (Entry, error)
	next = func() (Entry, error) {
		header, err := entries.Next()
		if errors.Is(err, io.EOF) {
			return Entry{}, io.EOF
		}
		if err == nil {
			err = checkEntry(header, expanded.N)
		}
		if err != nil {
			return Entry{}, Damaged("%w", err)
		}
		return Entry{Name: header.Name, Size: header.Size, Reader: entries, next: next}, nil
	}
	for {
		entry, err := next()
		if errors.Is(err, io.EOF) {
			break
		}
		if err == nil {
			err = visit(entry)
		}
		if err != nil {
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
	source *io.SectionReader
	digest hash.Hash
	size   int64
	task   progress.Task
}

func (b *bodyReader) Read(p []byte) (int, error) {
	if err := b.ctx.Err(); err != nil {
		return 0, err
	}
	n, err := b.source.Read(p)
	b.digest.Write(p[:n])
	b.size += int64(n)
	b.task.Update(b.size, b.source.Size())
	return n, err
}
