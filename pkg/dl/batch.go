package dl

import (
	"context"
	"fmt"
	"io"
	"iter"
	"slices"
	"strings"
	"sync"
	"sync/atomic"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/internal/textenc"
)

const sideBySide = 8

// Answer is the outcome of one request among several.
type Answer struct {
	Result
	Err error
}

// FetchAll fetches several files side by side, and yields the answers in the
// order of the requests, each with its index. One failure stops no other download.
// A file is in the manifest by the time that its answer is yielded.
func (d *Downloader) FetchAll(ctx context.Context, requests []Request) iter.Seq2[int, Answer] {
	return func(yield func(int, Answer) bool) {
		batch, done := d.withBacklog(), make(chan struct{})
		ctx, cancel := context.WithCancel(ctx)
		defer func() {
			cancel()
			<-done
			// An interrupted batch enters what it has stored.
			ctx, stop := context.WithTimeout(context.WithoutCancel(ctx), readerPatience)
			defer stop()
			batch.settle(ctx)
		}()

		answers := make([]chan Answer, len(requests))
		for i := range answers {
			answers[i] = make(chan Answer, 1)
		}
		var workers sync.WaitGroup
		var taken atomic.Int64
		for range min(sideBySide, len(requests)) {
			workers.Go(func() {
				for i := taken.Add(1) - 1; i < int64(len(requests)); i = taken.Add(1) - 1 {
					answer := Answer{Err: ctx.Err()}
					if answer.Err == nil {
						answer.Result, answer.Err = batch.Fetch(ctx, requests[i])
					}
					answers[i] <- answer
				}
			})
		}
		go func() {
			workers.Wait()
			close(done)
		}()
		for i := range answers {
			answer := <-answers[i]
			if ctx.Err() == nil && batch.backlog.holds(answer.URL) {
				batch.backlog.rest(done)
				batch.settle(ctx)
			}
			if !yield(i, answer) {
				return
			}
		}
	}
}

// ParseRequests reads a list of URLs, one a line, each with an optional SHA-256
// after it. Blank lines, and comments from a word that begins with #, are passed over.
func ParseRequests(list io.Reader) ([]Request, error) {
	text, err := readList(list)
	if err != nil {
		return nil, err
	}
	var requests []Request
	for i, line := range strings.Split(text, "\n") {
		words := strings.Fields(line)
		if comment := slices.IndexFunc(words, func(word string) bool { return word[0] == '#' }); comment >= 0 {
			words = words[:comment]
		}
		if len(words) == 0 {
			continue
		}
		request := Request{URL: words[0], SHA256: strings.TrimPrefix(strings.Join(words[1:], " "), "sha256:")}
		if len(words) > 1 && !isDigest(strings.ToLower(request.SHA256)) {
			return nil, fault.Invalid.Errorf("line %d: what follows the URL is no SHA-256 hash", i+1).
				WithHint("write one URL a line, with %%20 for a space in it")
		}
		if err := request.Validate(); err != nil {
			return nil, fmt.Errorf("line %d: %w", i+1, err)
		}
		requests = append(requests, request)
	}
	return requests, nil
}

// readList reads text in any usual encoding, with any line ending.
func readList(list io.Reader) (string, error) {
	const limit = 64 << 20
	data, err := io.ReadAll(io.LimitReader(list, limit+1))
	if err != nil {
		return "", err
	}
	if len(data) > limit {
		return "", fault.Invalid.Errorf("it is over %d bytes", limit)
	}
	if data, err = textenc.Decode(data); err != nil {
		return "", fault.Invalid.Wrap(err)
	}
	return strings.NewReplacer("\r\n", "\n", "\r", "\n").Replace(string(data)), nil
}
