package installed

import (
	"cmp"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/listing"
	"github.com/larder-cli/larder/pkg/internal/purl"
)

// record is one installed package.
type record struct {
	name, version string
	// source is "name", or "name (version)" where the version differs.
	source             string
	offset             int
	licensed, isAbsent bool
}

// readRecords reads paragraphs of "key:value" lines.
func readRecords(text, ecosystem string, l *listing.Listing, set func(r *record, key listing.Key, value string)) error {
	var r record
	var isOpen, afterBlank bool
	finish := func(isLast bool) error {
		switch {
		case !isOpen || r.isAbsent:
		case r.name != "" && r.version != "":
			name, version := purl.SplitSource(r.source)
			l.Add(listing.Entry{
				Ecosystem: ecosystem, Name: cmp.Or(name, r.name), Version: cmp.Or(version, r.version),
				Offset: r.offset, Licensed: r.licensed, More: &listing.More{Binary: r.name},
			})
		case isLast:
			return listing.Truncated(text, "the last package has no name or no version")
		default:
			return listing.Errorf(r.offset, "the package has no name or no version")
		}
		r, isOpen = record{}, false
		return nil
	}
	for offset, line := range listing.Lines(text) {
		if line == "" || line[0] <= ' ' {
			afterBlank = afterBlank || line == ""
			continue
		}
		key, value, ok := strings.Cut(line, ":")
		// A stray empty line does not split a record, and a lost one does not join two.
		if isName := listing.Key(key).Is("Package") || key == "P"; r.name != "" && isName || afterBlank && r.version != "" && r.name != "" && isStart(key) {
			if err := finish(false); err != nil {
				return err
			}
		}
		if afterBlank = false; !ok && strings.Contains(text[offset:], "\n") {
			return listing.Errorf(offset, "invalid line: want a field and its value")
		}
		if !isOpen {
			isOpen, r.offset = true, offset
		}
		set(&r, listing.Key(key), strings.TrimSpace(value))
	}
	if !strings.HasSuffix(text, "\n") && len(l.Entries) > listing.HandWritten {
		return listing.Truncated(text, "it stops in the middle of a line")
	}
	return finish(true)
}

// isStart reports whether a record may begin with this field, other than its name.
func isStart(key string) bool { return key == "C" || key == "V" || key == "Version" }

func readDpkg(text, ecosystem string, l *listing.Listing) error {
	return readRecords(text, ecosystem, l, func(r *record, key listing.Key, value string) {
		switch {
		case key.Is("Package"):
			r.name = value
		case key.Is("Version"):
			r.version = value
		case key.Is("Source"):
			r.source = value
		case key.Is("Status"):
			// In every other state some of the package's files are on disk.
			r.isAbsent = strings.HasSuffix(value, " not-installed") || strings.HasSuffix(value, " config-files")
		}
	})
}

func readAPK(text, ecosystem string, l *listing.Listing) error {
	return readRecords(text, ecosystem, l, func(r *record, key listing.Key, value string) {
		switch key {
		case "P":
			// A name such as .build-deps only groups others.
			r.name, r.isAbsent = value, strings.HasPrefix(value, ".")
		case "V":
			r.version = value
		case "o":
			r.source = value
		case "L":
			r.licensed = value != ""
		}
	})
}
