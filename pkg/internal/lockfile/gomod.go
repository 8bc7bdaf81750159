package lockfile

import (
	"cmp"
	"path/filepath"
	"slices"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/listing"
	"github.com/larder-cli/larder/pkg/internal/purl"
)

const goEcosystem = "Go"

// goMod reads go.mod. The modfile package is either too strict for directives
// that a later Go adds, or in its lax mode leaves out replace and toolchain.
type goMod struct {
	*listing.Listing
	text string
	// replacements has no spec in a key that stands for every version.
	replacements map[ref]ref
	isModule     bool
}

func readGoMod(in listing.Input, l *listing.Listing) error {
	r := goMod{Listing: l, text: in.Text, replacements: map[ref]ref{}}
	l.Entries = make([]listing.Entry, 0, len(in.Text)/40)
	var block string
	var words []string
	for offset, line := range listing.Lines(in.Text) {
		var err error
		switch words = goModWords(words[:0], line); {
		case len(words) == 0:
		case block != "" && words[0] == ")":
			block = ""
		case block != "":
			err = r.directive(offset, block, words)
		case len(words) == 2 && words[1] == "(":
			block = strings.ToLower(words[0])
		case !slices.Equal(words[1:], []string{"(", ")"}):
			err = r.directive(offset, strings.ToLower(words[0]), words[1:])
		}
		if err != nil {
			return err
		}
	}
	if block != "" {
		return listing.Truncated(in.Text, "a block is not closed")
	}
	if !r.isModule && len(l.Entries) == 0 {
		return listing.Errorf(0, "not a go.mod: it has no module line")
	}
	for i := range l.Entries {
		r.replace(&l.Entries[i])
	}
	return nil
}

// IsModuleFence reports whether a file is a go.mod without a directive, which
// keeps its directory out of the module above.
func IsModuleFence(in listing.Input) bool {
	if !strings.EqualFold(filepath.Base(in.Path), "go.mod") {
		return false
	}
	for _, line := range listing.Lines(in.Text) {
		if len(goModWords(nil, line)) > 0 {
			return false
		}
	}
	// Sums beside it show that it once had directives.
	_, err := in.Open(filepath.Join(filepath.Dir(in.Path), "go.sum"))
	return err != nil
}

// goModWords appends the words of a line, without its comment and their quotes.
func goModWords(words []string, line string) []string {
	for {
		line = strings.TrimLeft(line, " \t")
		if line == "" || strings.HasPrefix(line, "//") {
			return words
		}
		var word string
		switch line[0] {
		case '"', '`':
			word, line, _ = strings.Cut(line[1:], line[:1])
		case '(', ')':
			word, line = line[:1], line[1:]
		default:
			end := 1
			for end < len(line) && line[end] > ' ' && line[end] != '(' && line[end] != ')' && !strings.HasPrefix(line[end:], "//") {
				end++
			}
			word, line = line[:end], line[end:]
		}
		words = append(words, word)
	}
}

func (r *goMod) directive(offset int, verb string, args []string) error {
	if len(args) == 0 {
		return badLine(r.text, offset, "a directive and its arguments")
	}
	switch verb {
	case "module":
		r.isModule, r.Subject = true, subjectOf(goEcosystem, args[0], "")
	case "go":
		r.isModule = true
	case "toolchain":
		if args[0] != "default" {
			r.Add(listing.Entry{Ecosystem: goEcosystem, Name: "stdlib", Version: purl.GoRelease(args[0]), Offset: offset})
		}
	case "require":
		if len(args) != 2 || r.isCutAt(offset, args[1]) {
			return badLine(r.text, offset, "a module and its version")
		}
		r.Add(listing.Entry{Ecosystem: goEcosystem, Name: args[0], Version: args[1], Offset: offset})
	case "replace":
		arrow := slices.Index(args, "=>")
		if after := len(args) - arrow - 1; arrow < 1 || arrow > 2 || after < 1 || after > 2 || after == 1 && !isGoFolder(args[arrow+1]) ||
			after == 2 && r.isCutAt(offset, args[arrow+2]) {
			return badLine(r.text, offset, "replace MODULE [VERSION] => MODULE VERSION, or => FOLDER")
		}
		r.replacements[goModule(args[:arrow])] = goModule(args[arrow+1:])
	case "exclude", "retract", "godebug", "tool", "ignore":
	default:
		// A later Go may add directives, but this is a require line outside its block, or misspelt.
		if strings.ContainsAny(verb, "./") || len(args) == 2 && isGoVersion(args[1]) {
			return badLine(r.text, offset, "a directive such as require")
		}
	}
	return nil
}

// isCutAt reports whether the file stops in the version of the line at offset.
func (r *goMod) isCutAt(offset int, version string) bool {
	return !isGoVersion(version) && !strings.Contains(r.text[offset:], "\n")
}

func goModule(words []string) ref { return ref{words[0], strings.Join(words[1:], "")} }

func isGoFolder(path string) bool {
	return hasAnyPrefix(path, ".", "/", `\`) || len(path) > 1 && path[1] == ':'
}

func isGoVersion(version string) bool {
	return listing.StartsWithDigit(strings.TrimPrefix(version, "v")) && strings.Count(version, ".") >= 2 && !strings.HasSuffix(version, ".")
}

func (r *goMod) replace(entry *listing.Entry) {
	if entry.Name == "stdlib" {
		return
	}
	to := cmp.Or(r.replacements[ref{entry.Name, entry.Version}], r.replacements[ref{name: entry.Name}], ref{entry.Name, entry.Version})
	switch {
	case to.spec == "":
		entry.Version, entry.Origin = "", listing.Local
	case isGoVersion(to.spec):
		entry.Name, entry.Version = to.name, strings.TrimPrefix(to.spec, "v")
	default:
		entry.Name, entry.Version, entry.Unusable = to.name, to.spec, "unpinned: a branch or a query, not a version"
	}
}
