package dl

import (
	"context"
	"fmt"
	"io"
	"net/url"
	"path"
	"slices"
	"strings"
	"unicode/utf8"

	"github.com/larder-cli/larder/pkg/fault"
	"github.com/larder-cli/larder/pkg/fetch"
)

// Checksums is a published list of SHA-256 hashes by file name.
type Checksums struct {
	lines []checksum
}

type checksum struct {
	// name is empty in a list that holds a hash alone.
	name, digest string
}

// ParseChecksums reads lines in the formats of sha256sum and of BSD's sha256,
// or a file that holds one hash alone. It passes over every other line, such
// as another algorithm's or the armour of a signature, which it does not check.
func ParseChecksums(list io.Reader) (*Checksums, error) {
	text, err := readList(list)
	if err != nil {
		return nil, err
	}
	if digest := strings.ToLower(strings.TrimSpace(text)); isDigest(digest) {
		return &Checksums{[]checksum{{digest: digest}}}, nil
	}
	var sums Checksums
	for line := range strings.Lines(text) {
		if sum, ok := parseChecksum(strings.TrimSpace(line)); ok {
			sums.lines = append(sums.lines, sum)
		}
	}
	if len(sums.lines) == 0 {
		return nil, fault.Invalid.Errorf("it holds no SHA-256 hash").
			WithHint("its lines must read `HASH  NAME` or `SHA256 (NAME) = HASH`")
	}
	return &sums, nil
}

func parseChecksum(line string) (checksum, bool) {
	line, escaped := strings.CutPrefix(line, `\`)
	var name, digest string
	open, end := strings.Index(line, "("), strings.LastIndex(line, ")")
	if tag := strings.TrimSpace(line[:max(open, 0)]); end > open && (tag == "SHA256" || tag == "SHA2-256") {
		name, digest = line[open+1:end], strings.TrimLeft(line[end+1:], " =")
	} else if gap := strings.IndexAny(line, " \t"); gap > 0 {
		name, digest = strings.TrimPrefix(strings.TrimSpace(line[gap:]), "*"), line[:gap]
	}
	if escaped {
		name = strings.NewReplacer(`\\`, `\`, `\n`, "\n", `\r`, "\r").Replace(name)
	}
	digest = strings.ToLower(digest)
	if name == "-" { // What sha256sum calls its standard input.
		return checksum{digest: digest}, isDigest(digest)
	}
	return checksum{path.Clean("/" + name), digest}, name != "" && isDigest(digest)
}

// For returns the hash of a URL's file. Of several lines with its name, those
// win whose directories match the most of the URL's.
func (c *Checksums) For(rawURL string) (string, error) {
	parsed, err := url.Parse(rawURL)
	if err != nil {
		return "", fetch.CheckURL(rawURL)
	}
	best, digests := 0, map[string]bool{}
	for _, line := range c.lines {
		score := commonElements(line.name, parsed.Path)
		if line.name == "" && len(c.lines) == 1 {
			return line.digest, nil
		}
		if score > best {
			best, digests = score, map[string]bool{}
		}
		if score == best && score > 0 {
			digests[line.digest] = true
		}
	}
	if len(digests) > 1 {
		return "", fault.Invalid.Errorf("the checksum list has %d different hashes for %s", len(digests), FileName(rawURL)).
			WithHint("pass the right one with --sha256")
	}
	for digest := range digests {
		return digest, nil
	}
	missing := fault.Invalid.Errorf("the checksum list has no line for %s", FileName(rawURL))
	if slices.ContainsFunc(c.lines, func(line checksum) bool { return !utf8.ValidString(line.name) }) {
		return "", missing.WithHint("some of its names are not UTF-8; convert it, or pass --sha256")
	}
	return "", missing.WithHint("check the name; if the list has changed since it was cached, pass --refresh")
}

// commonElements scores a listed name against a URL's path: two points for each
// element that they share at their ends, and one more if that is all of the name.
func commonElements(name, urlPath string) int {
	score := 0
	for len(name) > 1 && len(urlPath) > 1 && path.Base(name) == path.Base(urlPath) {
		score, name, urlPath = score+2, path.Dir(name), path.Dir(urlPath)
	}
	if score > 0 && name == "/" {
		score++
	}
	return score
}

// FetchChecksums fetches a list as any other file, so that it is there offline too.
func (d *Downloader) FetchChecksums(ctx context.Context, req Request) (*Checksums, error) {
	if err := req.Validate(); err != nil {
		return nil, err
	}
	var sums *Checksums
	_, err := d.fetchAndRead(ctx, req, func(list io.Reader) (err error) {
		if sums, err = ParseChecksums(list); err != nil {
			return fmt.Errorf("the checksum list %s: %w", keyOf(req.URL), err)
		}
		return nil
	})
	return sums, err
}
