package lockfile

import (
	"strings"

	"github.com/larder-cli/larder/pkg/internal/listing"
)

const yarnVersions = "yarn 1 and berry"

func readYarn(in listing.Input, l *listing.Listing) error {
	manifest, hasManifest := readPackageJSON(in, ".")
	if strings.TrimSpace(in.Text) == "" && (!hasManifest || len(manifest.needs) > 0) {
		return listing.Truncated(in.Text, "it is empty")
	}
	l.Subject = subjectOf(npmEcosystem, manifest.name, manifest.version)
	if strings.HasPrefix(in.Text, "__metadata:") || strings.Contains(in.Text, "\n__metadata:") {
		return readBerry(in, l)
	}
	if strings.HasPrefix(in.Text, "{") {
		return listing.UnknownVersion(0, "JSON", yarnVersions)
	}
	r := yarnClassic{Listing: l, text: in.Text}
	if err := r.read(); err != nil {
		return err
	}
	if err := r.checkWhole(in.Text, npmEcosystem, l); err != nil {
		return err
	}
	for _, member := range append(workspaceManifests(in, manifest.workspaces), manifest) {
		for _, need := range member.needs {
			r.wantFor(listing.Project, ref{need.name, need.spec}, need.dev)
		}
	}
	r.attach(l)
	return nil
}

// yarnClassic reads the format of yarn 1, which only looks like YAML.
type yarnClassic struct {
	*listing.Listing
	needs
	text string

	// What is known of the latest entry.
	spec, resolved string
	fieldIndent    int
	inDependencies bool
}

func (r *yarnClassic) read() error {
	r.expect(r.Listing, len(r.text)/280)
	for offset, line := range listing.Lines(r.text) {
		content := strings.TrimSpace(line)
		var err error
		switch {
		case content == "":
		case content[0] == '#':
			if version, ok := strings.CutPrefix(content, "# yarn lockfile v"); ok && version != "1" {
				err = listing.UnknownVersion(offset, version, yarnVersions)
			}
		case line[0] > ' ':
			err = r.begin(offset, content)
		default:
			err = r.field(offset, strings.IndexByte(line, content[0]), content)
		}
		if err != nil {
			return err
		}
	}
	if len(r.Entries) == 0 && r.text != "" && endsMidLine(r.text) && !strings.Contains(r.text, "lockfile v1") {
		return listing.Truncated(r.text, "it stops in its opening comment")
	}
	return r.finish(true)
}

func (r *yarnClassic) begin(offset int, header string) error {
	descriptors, ok := strings.CutSuffix(header, ":")
	if !ok {
		return badLine(r.text, offset, `an entry such as "name@range":`)
	}
	if err := r.finish(false); err != nil {
		return err
	}
	entry := listing.Entry{Ecosystem: npmEcosystem, Offset: offset}
	for descriptor := range strings.SplitSeq(descriptors, ",") {
		name, spec := splitNPMSpec(strings.Trim(descriptor, `" `))
		r.offer(len(r.Entries), ref{name, spec})
		if alias, ok := strings.CutPrefix(spec, "npm:"); ok && !isNPMRange(alias) {
			entry.Name, r.spec = splitNPMSpec(alias)
		} else if entry.Name == "" {
			entry.Name, r.spec = name, spec
		}
	}
	r.Add(entry)
	r.resolved, r.fieldIndent = "", 0
	return nil
}

// isNPMRange tells "npm:^1.2.3" from "npm:other-name@^1.2.3" and "npm:other-name".
func isNPMRange(spec string) bool {
	_, rest := splitNPMSpec(spec)
	return rest == "" && (spec == "" || strings.IndexByte("0123456789^~<>=*", spec[0]) >= 0)
}

func (r *yarnClassic) field(offset, indent int, content string) error {
	key, value, _ := strings.Cut(content, " ")
	key, value = strings.Trim(key, `":`), strings.TrimSpace(value)
	quoted := strings.HasPrefix(value, `"`)
	if len(r.Entries) == 0 || value == "" && !strings.HasSuffix(content, ":") || quoted && !strings.HasSuffix(value[1:], `"`) {
		return badLine(r.text, offset, `a field such as version "1.2.3"`)
	}
	if quoted {
		value = value[1 : len(value)-1]
	}
	last := len(r.Entries) - 1
	if r.fieldIndent != 0 && indent > r.fieldIndent {
		if r.inDependencies {
			r.want(last, ref{key, value})
		}
		return nil
	}
	field := listing.Key(key)
	r.fieldIndent, r.inDependencies = indent, field.Is("dependencies") || field.Is("optionalDependencies")
	switch {
	case field.Is("version"):
		r.Entries[last].Version = value
	case field.Is("name"):
		r.Entries[last].Name = value
	case field.Is("resolved"):
		r.resolved = value
	}
	return nil
}

func (r *yarnClassic) finish(isLast bool) error {
	if len(r.Entries) == 0 {
		return nil
	}
	entry := &r.Entries[len(r.Entries)-1]
	if entry.Version == "" && (isLast || r.resolved == "") {
		return incomplete(r.text, entry.Offset, isLast, "version")
	}
	settleNPM(entry, r.resolved)
	if entry.Origin == listing.Registry {
		entry.Origin = npmOrigin(r.spec)
	}
	return nil
}
