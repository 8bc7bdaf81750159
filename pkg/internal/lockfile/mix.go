package lockfile

import (
	"strings"

	"github.com/larder-cli/larder/pkg/internal/listing"
)

// mixLock reads mix.lock, an Elixir map whose values look like
//
//	{:hex, :name, "1.2.3", "hash", [:mix], [{:need, "~> 1.0", [...]}], "hexpm", "hash"}
//	{:git, "address", "commit", [tag: "v1.2.3"]}
type mixLock struct {
	*listing.Listing
	needs
	text string
	pos  int
}

func readMix(in listing.Input, l *listing.Listing) error {
	r := mixLock{Listing: l, text: in.Text}
	if r.token() != "%" || r.token() != "{" {
		return listing.Errorf(0, "not a mix.lock: it does not start with %%{")
	}
	for key := r.token(); key != "}"; key = r.token() {
		offset := r.pos - len(key)
		if opener := r.token(); opener != "{" && r.pos < len(r.text) {
			return listing.Errorf(offset, `invalid entry: want "name": {:hex, ...}`)
		}
		if err := r.readLock(offset, strings.Trim(key, `"`)); err != nil {
			return err
		}
	}
	if r.token() != "" {
		return listing.Errorf(r.pos, "something follows the end of the map")
	}
	r.attach(l)
	return nil
}

// token returns the next bracket, word or string with its quotes, and "" at the
// end. Commas, colons and arrows only separate.
func (r *mixLock) token() string {
	for ; r.pos < len(r.text); r.pos++ {
		rest, length := r.text[r.pos:], 1
		switch c := rest[0]; {
		case c == '#':
			r.pos += len(firstLine(rest))
			continue
		case c <= ' ' || strings.IndexByte(",:=>", c) >= 0:
			continue
		case c == '"':
			for length < len(rest) && (rest[length] != '"' || rest[length-1] == '\\') {
				length++
			}
			length = min(length+1, len(rest))
		case strings.IndexByte("%{}[]", c) < 0:
			for length < len(rest) && rest[length] > ' ' && strings.IndexByte(`,:{}[]"`, rest[length]) < 0 {
				length++
			}
		}
		r.pos += length
		return rest[:length]
	}
	r.pos = len(r.text)
	return ""
}

func firstLine(text string) string {
	line, _, _ := strings.Cut(text, "\n")
	return line
}

// readLock reads the rest of a tuple.
func (r *mixLock) readLock(offset int, key string) error {
	index := len(r.Entries)
	var fields []string
	for depth, previous := 1, ""; depth > 0; {
		token := r.token()
		switch word := strings.Trim(token, `"`); {
		case token == "":
			return listing.Truncated(r.text, "the map is not closed")
		case token == "{" || token == "[":
			if depth++; depth > listing.MaxDepth {
				return &listing.Error{Offset: r.pos, Err: listing.ErrTooDeep}
			}
		case token == "}" || token == "]":
			depth--
		case depth == 1:
			fields = append(fields, word)
		case depth == 3 && previous == "{":
			r.want(index, ref{name: word})
		}
		previous = token
	}
	entry := listing.Entry{Ecosystem: "Hex", Name: key, Offset: offset}
	switch {
	case len(fields) >= 3 && fields[0] == "hex":
		entry.Name, entry.Version = fields[1], fields[2]
	case len(fields) > 0 && fields[0] == "path":
		entry.Origin = listing.Local
	case len(fields) > 0 && fields[0] == "git":
		entry.Origin = listing.Git
	}
	r.offer(r.Add(entry), ref{name: key})
	return nil
}
