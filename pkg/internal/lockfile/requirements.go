package lockfile

import (
	"errors"
	"fmt"
	"path/filepath"
	"strings"

	"github.com/larder-cli/larder/pkg/internal/listing"
)

// requirements reads a requirements file of pip, and those that it includes.
type requirements struct {
	*listing.Listing
	// constraints holds what -c files list. It only pins what the others ask for.
	constraints []listing.Entry
	visited     map[visit]bool
	// vias holds the comments in which pip-compile and uv say who needs an entry.
	vias []via
}

type visit struct {
	path         string
	isConstraint bool
}

// requirementsFile is one file of the set.
type requirementsFile struct {
	listing.Input
	lines             listing.LineCounter
	depth             int
	isConstraint, dev bool
}

const maxIncludeDepth = 32

func readRequirements(in listing.Input, l *listing.Listing) error {
	r := requirements{Listing: l, visited: map[visit]bool{{path: filepath.Clean(in.Path)}: true}}
	if err := r.read(&requirementsFile{Input: in}); err != nil {
		return err
	}
	r.applyPins()
	if len(r.vias) == 0 {
		return nil
	}
	l.Graph = r.graph
	return r.checkWhole(in.Text)
}

func (r *requirements) read(file *requirementsFile) error {
	file.lines.Text, file.dev = file.Text, isDevName(filepath.Base(file.Path))
	var pieces []string
	var start int
	var continued, inVia bool
	for offset, line := range listing.Lines(file.Text) {
		content := withoutComment(strings.TrimPrefix(line, "\uFEFF")) // Files get joined with their marks.
		if !continued {
			start, pieces = offset, pieces[:0]
		}
		content, continued = strings.CutSuffix(content, `\`)
		if offset+len(line) == len(file.Text) && len(pieces) > 0 && (isStartOfHash(content) || strings.TrimSpace(line) == "") {
			return listing.Truncated(file.Text, "it stops in the middle of a hash")
		}
		if content != "" && !strings.HasPrefix(content, hashOption) {
			if line[0] <= ' ' {
				pieces = append(pieces, " ")
			}
			pieces = append(pieces, content)
		}
		if continued {
			continue
		}
		if len(pieces) > 0 {
			if err := r.statement(file, start, strings.TrimSpace(strings.Join(pieces, ""))); err != nil {
				return err
			}
		}
		if !file.isConstraint && line != "" {
			inVia = r.readVia(line, inVia)
		}
	}
	if continued {
		return listing.Truncated(file.Text, "its last line ends with a backslash")
	}
	return nil
}

const hashOption = "--hash=sha256:"

func isStartOfHash(text string) bool {
	common := min(len(text), len(hashOption))
	return text != "" && text[:common] == hashOption[:common] && len(text) < len(hashOption)+64
}

func (r *requirements) statement(file *requirementsFile, offset int, text string) error {
	switch option, argument := cutOption(text); option {
	case "":
	case "-r", "--requirement":
		return r.include(file, offset, argument, file.isConstraint)
	case "-c", "--constraint":
		return r.include(file, offset, argument, true)
	case "-e", "--editable":
		if text = argument; !strings.ContainsAny(text, `/\@=`) && !strings.HasPrefix(text, ".") {
			text = "./" + text
		}
	case "- ", "-\t":
		return badLine(file.Text, offset, "a requirement such as name==1.2.3, without a bullet")
	default:
		return nil
	}
	entry, ok := parseRequirement(text)
	if !ok {
		return badLine(file.Text, offset, "a requirement such as name==1.2.3")
	}
	r.add(file, offset, entry)
	return nil
}

// cutOption splits "-r file", "-rfile" and "--requirement=file".
func cutOption(text string) (option, argument string) {
	if len(text) < 2 || text[0] != '-' {
		return "", ""
	}
	end := 2
	if text[1] == '-' {
		end = strings.IndexAny(text+" ", " \t=")
	}
	return text[:end], strings.Trim(text[end:], " \t=\"'")
}

func (r *requirements) add(file *requirementsFile, offset int, entry listing.Entry) {
	entry.Offset, entry.Dev = offset, file.dev
	if file.depth > 0 {
		entry.More = &listing.More{Path: file.Path, Line: file.lines.Line(offset)}
	}
	if file.isConstraint {
		r.constraints = append(r.constraints, entry)
	} else {
		r.Add(entry)
	}
}

func (r *requirements) include(from *requirementsFile, offset int, name string, isConstraint bool) error {
	path := filepath.Clean(name)
	if !filepath.IsAbs(path) {
		path = filepath.Join(filepath.Dir(from.Path), path)
	}
	if r.visited[visit{path, isConstraint}] {
		return nil
	}
	if r.visited[visit{path, isConstraint}] = true; from.depth == maxIncludeDepth {
		return listing.Errorf(offset, "includes nest deeper than the limit of %d files", maxIncludeDepth)
	}
	in, err := listing.Input{}, listing.ErrNoFiles
	if !strings.Contains(name, "://") && !strings.Contains(name, "${") {
		in, err = from.Open(path)
	}
	switch {
	case err != nil && isConstraint:
		return nil // What it would have pinned is listed as unpinned.
	case errors.Is(err, listing.ErrNoFiles):
		r.add(from, offset, listing.Entry{Ecosystem: pypiEcosystem, Name: withoutCredentials(name), Unusable: "unresolved: an included file that is not on disk"})
		return nil
	case err == nil:
		err = r.read(&requirementsFile{Input: in, depth: from.depth + 1, isConstraint: isConstraint})
	}
	if at, ok := errors.AsType[*listing.Error](err); ok && in.Text != "" {
		name = fmt.Sprintf("%s:%d", name, (&listing.LineCounter{Text: in.Text}).Line(at.Offset))
	}
	if err != nil {
		return listing.Errorf(offset, "included file %s: %w", name, err)
	}
	return nil
}

// applyPins settles a loose requirement by a pin elsewhere in the set.
func (r *requirements) applyPins() {
	var pins map[ref]string
	for i := range r.Entries {
		entry := &r.Entries[i]
		if !strings.HasPrefix(entry.Unusable, "unpinned") {
			continue
		}
		if pins == nil {
			pins = map[ref]string{}
			for _, pin := range append(r.constraints, r.Entries...) {
				if pin.Version != "" {
					pins[pythonRef(pin.Name)] = pin.Version
				}
			}
		}
		if version, ok := pins[pythonRef(entry.Name)]; ok {
			entry.Version, entry.Unusable = version, ""
		}
	}
}
