package lockfile

import (
	"strings"

	"github.com/larder-cli/larder/pkg/internal/listing"
)

// gemfileLock reads Bundler's lockfile. Under a source's "specs:", a gem is
// indented by four spaces, and what it needs by six.
type gemfileLock struct {
	*listing.Listing
	needs
	text, section string
	inSpecs       bool
}

func readGemfile(in listing.Input, l *listing.Listing) error {
	r := gemfileLock{Listing: l, text: in.Text}
	hasEnd := false
	for offset, line := range listing.Lines(in.Text) {
		content := strings.TrimSpace(line)
		switch {
		case content == "" || content[0] == '#':
		case line[0] != ' ':
			if strings.Trim(strings.ToUpper(content), "ABCDEFGHIJKLMNOPQRSTUVWXYZ ") != "" {
				return badLine(in.Text, offset, "a section such as GEM")
			}
			r.section, r.inSpecs = strings.ToUpper(content), false
			hasEnd = hasEnd || r.section == "DEPENDENCIES"
		case listing.Key(content).Is("specs:"):
			r.inSpecs = true
		default:
			if err := r.line(offset, strings.IndexByte(line, content[0]), content); err != nil {
				return err
			}
		}
	}
	if !hasEnd && (looksCut(in.Text, l) || r.leadNowhere()) {
		return listing.Truncated(in.Text, "it has no DEPENDENCIES section")
	}
	r.attach(l)
	return nil
}

func (r *gemfileLock) line(offset, indent int, content string) error {
	name, rest, _ := strings.Cut(content, " ")
	switch {
	case r.section == "DEPENDENCIES":
		r.want(listing.Project, ref{name: strings.TrimSuffix(name, "!")})
	case !r.inSpecs:
	case indent > 4 && len(r.Entries) > 0:
		r.want(len(r.Entries)-1, ref{name: name})
	default:
		version, _, closed := strings.Cut(strings.TrimPrefix(rest, "("), ")")
		if !closed {
			return badLine(r.text, offset, "a gem such as name (1.2.3)")
		}
		version, _, _ = strings.Cut(version, "-") // What follows is a platform.
		entry := listing.Entry{Ecosystem: "RubyGems", Name: name, Version: version, Offset: offset}
		switch r.section {
		case "GIT", "SVN":
			entry.Origin = listing.Git
		case "PATH":
			entry.Origin = listing.Local
		}
		r.offer(r.Add(entry), ref{name: name})
	}
	return nil
}
