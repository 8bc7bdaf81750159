package cmd

import (
	"bytes"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"net/http"
	"net/url"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"time"

	"github.com/spf13/cobra"

	"github.com/larder-cli/larder/pkg/dl"
	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fetch"
)

type dlFetchFlags struct {
	output, sha256, checksums, inputFile string
	refresh                              bool
	ttl                                  time.Duration
	headers                              []string
}

// requests checks all that the user gave before any file is downloaded.
func (f *dlFetchFlags) requests(command *cobra.Command, downloader *dl.Downloader, urls []string) ([]dl.Request, error) {
	// An unset variable in a script must not turn a check off.
	for _, name := range []string{"sha256", "checksums", "output", "input-file"} {
		if flag := command.Flags().Lookup(name); flag.Changed && flag.Value.String() == "" {
			return nil, usageError(command, fmt.Errorf("--%s is empty", name))
		}
	}
	header, err := parseHeaders(f.headers)
	if err != nil {
		return nil, err
	}
	common := dl.Request{Refresh: f.refresh, Header: header}
	if command.Flags().Changed("ttl") {
		common.MaxAge = &f.ttl
	}
	requests, err := f.wanted(urls)
	switch {
	case err != nil:
		return nil, err
	case len(requests) == 0 && f.inputFile == "":
		return nil, usageError(command, errors.New("give a URL, or --input-file"))
	case f.sha256 != "" && len(requests) != 1:
		return nil, fault.Invalid.Errorf("--sha256 is the hash of one URL, and %d were given", len(requests)).
			WithHint("use --checksums, or write each hash after its URL in --input-file")
	}
	for i := range requests {
		request := &requests[i]
		request.Refresh, request.MaxAge, request.Header = common.Refresh, common.MaxAge, common.Header
		if err := errors.Join(requireHash(request, f.sha256), request.Validate()); err != nil {
			return nil, err
		}
	}
	if err := f.applyChecksums(command.Context(), downloader, common, requests); err != nil {
		return nil, err
	}
	return requests, f.applyOutput(requests)
}

func (f *dlFetchFlags) wanted(urls []string) ([]dl.Request, error) {
	requests := make([]dl.Request, len(urls))
	for i, address := range urls {
		requests[i].URL = address
	}
	if f.inputFile == "" {
		return requests, nil
	}
	list, err := openInput(f.inputFile)
	if err != nil {
		return nil, err
	}
	defer list.Close()
	listed, err := dl.ParseRequests(list)
	if err != nil {
		return nil, fault.Invalid.Errorf("--input-file %s: %w", f.inputFile, err)
	}
	return append(requests, listed...), nil
}

// openInput takes - for stdin.
func openInput(path string) (io.ReadCloser, error) {
	if path == "-" {
		return io.NopCloser(os.Stdin), nil
	}
	file, err := os.Open(path)
	if err != nil {
		return nil, fault.Invalid.Wrap(err).WithHint("check the path")
	}
	return file, nil
}

func requireHash(request *dl.Request, digest string) error {
	digest = cmp.Or(strings.TrimPrefix(digest, "sha256:"), digest)
	switch {
	case request.SHA256 == "":
		request.SHA256 = digest
	case digest != "" && !strings.EqualFold(digest, request.SHA256):
		return fault.Invalid.Errorf("two hashes are given for %s: %s and %s", fetch.Redact(request.URL), request.SHA256, digest).
			WithHint("keep the right one")
	}
	return nil
}

func (f *dlFetchFlags) applyChecksums(ctx context.Context, downloader *dl.Downloader, common dl.Request, requests []dl.Request) error {
	if f.checksums == "" {
		return nil
	}
	sums, err := f.readChecksums(ctx, downloader, common, requests)
	if err != nil {
		return err
	}
	var errs []error
	for i := range requests {
		digest, err := sums.For(requests[i].URL)
		errs = append(errs, err, requireHash(&requests[i], digest))
	}
	return errors.Join(errs...)
}

func (f *dlFetchFlags) readChecksums(ctx context.Context, downloader *dl.Downloader, list dl.Request, requests []dl.Request) (*dl.Checksums, error) {
	if strings.Contains(f.checksums, "://") {
		list.URL = f.checksums
		// The headers were meant for the files' servers.
		if !slices.ContainsFunc(requests, func(request dl.Request) bool { return shareOrigin(request.URL, list.URL) }) {
			list.Header = nil
		}
		return downloader.FetchChecksums(ctx, list)
	}
	file, err := openInput(f.checksums)
	if err != nil {
		return nil, err
	}
	defer file.Close()
	sums, err := dl.ParseChecksums(file)
	if err != nil {
		return nil, fault.Invalid.Errorf("the checksum list %s: %w", f.checksums, err)
	}
	return sums, nil
}

func shareOrigin(first, second string) bool {
	a, errA := url.Parse(first)
	b, errB := url.Parse(second)
	return errA == nil && errB == nil && fetch.SameOrigin(a, b)
}

// applyOutput takes -o for a directory if it is one, or ends in a separator.
func (f *dlFetchFlags) applyOutput(requests []dl.Request) error {
	if f.output == "" || len(requests) == 0 {
		return nil
	}
	if f.output == "-" {
		return fault.Invalid.Errorf("-o takes a path, and cannot write to stdout").WithHint(`use cat "$(larder dl fetch URL)"`)
	}
	if info, err := os.Stat(f.output); (err != nil || !info.IsDir()) && !os.IsPathSeparator(f.output[len(f.output)-1]) {
		if len(requests) > 1 {
			return fault.Invalid.Errorf("-o names one file, and %d URLs were given", len(requests)).
				WithHint("give -o a directory, as in -o downloads/")
		}
		requests[0].Output = f.output
		return nil
	}
	taken := map[string]string{}
	for i, request := range requests {
		output := filepath.Join(f.output, dl.FileName(request.URL))
		if other, ok := taken[output]; ok && other != request.URL {
			return fault.Invalid.Errorf("%s and %s would both be written to %s", fetch.Redact(other), fetch.Redact(request.URL), output).
				WithHint("fetch them one at a time, each with its own -o")
		}
		taken[output], requests[i].Output = request.URL, output
	}
	if err := os.MkdirAll(f.output, 0o777); err != nil {
		return fault.Invalid.Wrap(err).WithHint("give -o a directory that you can write to")
	}
	return nil
}

func parseHeaders(flags []string) (http.Header, error) {
	all := http.Header{}
	for i, flag := range flags {
		text := []byte(flag)
		if path, ok := strings.CutPrefix(flag, "@"); ok {
			var err error
			if text, err = os.ReadFile(path); err != nil {
				return nil, fault.Invalid.Errorf("--header: %w", err).WithHint("check the path")
			}
		}
		header, err := dl.ParseHeaders(bytes.NewReader(text))
		if err != nil {
			return nil, fmt.Errorf("--header number %d: %w", i+1, err)
		}
		for name, values := range header {
			all[name] = append(all[name], values...)
		}
	}
	return all, nil
}
